/** What to do with a plaintext file once it has been imported. */

export interface ImportResult {
  format: string;
  /** Entries that were skipped, by the reader, the vault or the user. */
  skipped: number;
  warnings: number;
}

/** Any warning can mean that a value was left out or misread, and the file may then be its only copy. */
export function plaintextAdvice({ format, skipped, warnings }: ImportResult): string {
  if (skipped > 0) {
    return 'Keep it in a safe place: not everything in it was imported.';
  }
  if (warnings > 0) {
    return 'Keep it in a safe place until you have dealt with each warning.';
  }
  return format === 'env' || format === 'aws'
    ? 'Delete it once nothing reads it any more.'
    : 'Delete it, and empty the trash.';
}
