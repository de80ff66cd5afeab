/** The app folder, and the lock that gives it one broker. */
import { chmodSync, closeSync, mkdirSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { fileIdentity } from '../files/identity.ts';
import { Failure, systemCode } from '../protocol/errors.ts';
import { LOCK_FILE_NAME, requireOwnFolder } from '../socket/address.ts';

const STICKY = 0o1000;
const OUR_FILES =
  /^(vault\.db.*|broker\.(lock|log)|\w+\.sock|(session|agent-setup)\.json|copies|electron|git-logins|run-files|\.DS_Store)$/;

export function prepareAppFolder(appDir: string): void {
  mkdirSync(appDir, { recursive: true, mode: 0o700 });
  if (process.getuid === undefined) {
    return;
  }
  requireOwnFolder(appDir);
  const { mode } = statSync(appDir);
  // A folder that has another use, such as /tmp or a project, is not ours to change.
  const isOnlyOurs = !(mode & STICKY) && readdirSync(appDir).every((name) => OUR_FILES.test(name));
  if (isOnlyOurs && mode & 0o077) {
    chmodSync(appDir, mode & 0o700);
  } else if (mode & 0o022) {
    throw new Failure(
      'storage',
      `Other users can write to ${appDir}.`,
      'Give --app-dir a folder of its own.',
    );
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

export interface FolderLock {
  /** False once the lock file was deleted or replaced, after which the lock keeps no other broker out. */
  isInPlace(): boolean;
  release(): void;
}

/**
 * Returns undefined if another broker holds the lock. Node has no file locks
 * and SQLite has portable ones, which the OS drops when the process dies. Of several racing processes,
 * exactly one gets a reserved lock.
 */
export function lockAppFolder(appDir: string): FolderLock | undefined {
  const path = join(appDir, LOCK_FILE_NAME);
  createIfMissing(path);
  const identity = fileIdentity(path);
  const lock = new Sqlite(path, { timeout: 0 });
  try {
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
    return { isInPlace: () => fileIdentity(path) === identity, release: () => lock.close() };
  } catch (error) {
    lock.close();
    if (systemCode(error) === 'SQLITE_BUSY') {
      return undefined;
    }
    throw error;
  }
}
