/**
 * Remembers which logins git got from the vault. By the time that git says `store`, the secret may have been deleted
 * or given another URL, so the vault alone cannot tell. Each record is an empty file.
 */
import { createHash } from 'node:crypto';
import { accessSync, constants, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = 'git-logins';
/** Far longer than any git command holds a login before it reports on it. */
const REMEMBERED_MS = 24 * 60 * 60 * 1000;

function recordPath(appDir: string, origin: string, username: string): string {
  return join(appDir, FOLDER, createHash('sha256').update(`${origin} ${username}`).digest('hex'));
}

export function recordGiven(appDir: string, origin: string, username: string): void {
  try {
    mkdirSync(join(appDir, FOLDER), { recursive: true, mode: 0o700 });
    writeFileSync(recordPath(appDir, origin, username), '', { mode: 0o600 });
  } catch {
    // An agent's sandbox may forbid the write. Then `mayHaveBeenGiven` is true for every login.
  }
}

export function mayHaveBeenGiven(appDir: string, origin: string, username: string): boolean {
  try {
    mkdirSync(join(appDir, FOLDER), { recursive: true, mode: 0o700 });
    accessSync(join(appDir, FOLDER), constants.W_OK);
    const record = statSync(recordPath(appDir, origin, username), { throwIfNoEntry: false });
    return record !== undefined && Date.now() - record.mtimeMs < REMEMBERED_MS;
  } catch {
    return true;
  }
}
