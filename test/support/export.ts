import { checkExport, exportText } from '../../core/formats/export/write.ts';

/** A whole export file, with its warnings. */
export function writeExport(secrets, format) {
  const warnings = [...checkExport(secrets, format)].flat();
  return { text: [...exportText(secrets, format)].join(''), warnings };
}
