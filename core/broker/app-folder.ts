/** The app folder, and the lock that gives it one broker. */
import { chmodSync, closeSync, mkdirSync, openSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Failure, systemCode } from '../protocol/errors.ts';

export function prepareAppFolder(appDir: string): void {
  mkdirSync(appDir, { recursive: true, mode: 0o700 });
  if (process.getuid === undefined) {
    return;
  }
  const { uid, mode } = statSync(appDir);
  if (uid !== process.getuid()) {
    throw new Failure(
      'storage',
      `The app folder ${appDir} belongs to another user.`,
      'Run as that user, or choose a folder of your own with --app-dir.',
    );
  }
  if (mode & 0o077) {
    chmodSync(appDir, mode & 0o700);
  }
}

function createIfMissing(path: string): void {
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if (systemCode(error) !== 'EEXIST') {
      throw error;
    }
  }
}

/**
 * Returns the way to release the lock, or undefined if another broker holds it. Node has no file locks
 * and SQLite has portable ones, which the OS drops when the process dies. Of several racing processes,
 * exactly one gets a reserved lock.
 */
export function lockAppFolder(appDir: string): (() => void) | undefined {
  const path = join(appDir, 'broker.lock');
  createIfMissing(path);
  const lock = new Sqlite(path, { timeout: 0 });
  try {
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
    return () => lock.close();
  } catch (error) {
    lock.close();
    if (systemCode(error) === 'SQLITE_BUSY') {
      return undefined;
    }
    throw error;
  }
}
