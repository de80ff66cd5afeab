/**
 * Each `run --file` leaves a record in the app folder, so that a later command can remove its files after a crash.
 * Every command looks for records, so this file stays small.
 */
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export function recordsFolder(appDir: string): string {
  return join(appDir, 'run-files');
}

export function hasFileRecords(appDir: string): boolean {
  return existsSync(recordsFolder(appDir));
}
