/** Secrets as the text of an export file. No warning or error holds a value. */
import type { ExportFormat, PortableSecret } from '../../protocol/secrets/portable.ts';
import { csvExport } from './csv.ts';
import { envExport } from './env.ts';
import { jsonText } from './json.ts';

export function writeExport(
  secrets: PortableSecret[],
  format: ExportFormat,
): { text: string; warnings: string[] } {
  switch (format) {
    case 'json':
      return { text: jsonText(secrets), warnings: [] };
    case 'csv':
      return csvExport(secrets);
    case 'env':
      return envExport(secrets);
  }
}
