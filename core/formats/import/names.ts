/** What `--format` takes. A product's name covers every kind of file that it exports. */
export const IMPORT_FORMATS = [
  'env',
  'json',
  'csv',
  'bitwarden',
  '1password',
  'keepass',
  'chrome',
  'firefox',
  'safari',
  'lastpass',
  'protonpass',
  'dashlane',
  'nordpass',
  'enpass',
  'roboform',
  'zoho',
  'aws',
] as const;

export type ImportFormat = (typeof IMPORT_FORMATS)[number];
