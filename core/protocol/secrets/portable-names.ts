/** Apart from the schemas, so that the CLI's option table loads no schema library. */
export const EXPORT_FORMATS = ['env', 'json', 'csv'] as const;
export const CONFLICT_CHOICES = ['error', 'skip', 'overwrite'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export type OnConflict = (typeof CONFLICT_CHOICES)[number];
