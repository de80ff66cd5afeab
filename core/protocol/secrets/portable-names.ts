/** Apart from the schemas, so that the CLI's option table loads no schema library. */
export const EXPORT_FORMATS = ['env', 'json', 'csv'] as const;
export const IMPORT_CONFLICT_CHOICES = ['error', 'skip', 'overwrite'] as const;
/** Only a backup says when each secret was changed. */
export const CONFLICT_CHOICES = [...IMPORT_CONFLICT_CHOICES, 'newer'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export type OnConflict = (typeof CONFLICT_CHOICES)[number];
