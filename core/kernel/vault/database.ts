/** Opening and creating the SQLite file. Nothing is written to a file until it is known to be ours. */
import {
  chmodSync,
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { Failure } from '../../protocol/errors.ts';
import { damaged } from './failures.ts';
import { formatOf, MIGRATIONS, migrate } from './migrations.ts';

/** "APWD" */
const APPLICATION_ID = 0x41505744;
const SQLITE_MAGIC = 'SQLite format 3\0';
const HEADER_BYTES = 100;
const USER_VERSION_OFFSET = 60;
const APPLICATION_ID_OFFSET = 68;
const BUSY_TIMEOUT_MS = 2000;
/** SQLite's advice for a file that others can write. */
const DISTRUST = 'PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON;';

/** What SQLite may keep beside a database. */
export const SIDE_FILES = ['-wal', '-shm', '-journal'];

function checkFormat(format: number): void {
  if (format > MIGRATIONS.length) {
    throw new Failure(
      'vault_newer',
      `The vault has format ${format}, from a newer agent-password; this one reads up to ${MIGRATIONS.length}.`,
      'Upgrade agent-password. The file was left untouched.',
    );
  }
  if (format < 1) {
    throw damaged('it has no format version');
  }
}

/** Call only while SQLite has the file closed: closing a descriptor drops this process's locks on it. */
function checkHeader(path: string): void {
  const header = Buffer.alloc(HEADER_BYTES);
  const descriptor = openSync(path, 'r');
  let length: number;
  try {
    length = readSync(descriptor, header);
  } finally {
    closeSync(descriptor);
  }
  if (length < HEADER_BYTES || header.toString('latin1', 0, SQLITE_MAGIC.length) !== SQLITE_MAGIC) {
    throw damaged(`${path} is ${length === 0 ? 'empty' : 'not a SQLite database'}`);
  }
  if (header.readUInt32BE(APPLICATION_ID_OFFSET) !== APPLICATION_ID) {
    throw new Failure(
      'vault_foreign',
      `${path} is another program's database, not an agent-password vault.`,
      'Move it away, or choose another folder with --app-dir. The file was left untouched.',
    );
  }
  checkFormat(header.readInt32BE(USER_VERSION_OFFSET));
}

/** The header can lag behind the write-ahead log, so SQLite is asked too, on a read-only connection. */
function checkContents(path: string): void {
  const database = new Sqlite(path, { readonly: true, fileMustExist: true, timeout: BUSY_TIMEOUT_MS });
  try {
    database.exec(DISTRUST);
    checkFormat(formatOf(database));
    if (database.prepare("SELECT 1 FROM sqlite_schema WHERE type IN ('trigger', 'view')").get()) {
      throw damaged('it has a trigger or a view that agent-password did not create');
    }
  } finally {
    database.close();
  }
}

function connect(path: string): Database {
  const database = new Sqlite(path, { fileMustExist: true, timeout: BUSY_TIMEOUT_MS });
  try {
    database.exec(`
      ${DISTRUST}
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = FULL;
      PRAGMA fullfsync = ON;
      PRAGMA secure_delete = ON;
      PRAGMA foreign_keys = ON;
      PRAGMA temp_store = MEMORY;`);
    migrate(database);
  } catch (error) {
    database.close();
    throw error;
  }
  return database;
}

export function openDatabase(path: string): Database {
  checkHeader(path);
  // A copy put back by hand often has looser permissions, and SQLite gives its log the same ones.
  chmodSync(path, 0o600);
  checkContents(path);
  return connect(path);
}

export function createDatabase(path: string): Database {
  closeSync(openSync(path, 'wx', 0o600));
  const database = connect(path);
  database.pragma(`application_id = ${APPLICATION_ID}`);
  return database;
}

export function removeDatabase(path: string): void {
  for (const suffix of ['', ...SIDE_FILES]) {
    rmSync(path + suffix, { force: true });
  }
}

/** False while another program reads the file. Waiting for it would hold up every caller. */
export function emptyLog(database: Database): boolean {
  database.pragma('busy_timeout = 0');
  try {
    return database.pragma('wal_checkpoint(TRUNCATE)', { simple: true }) === 0;
  } finally {
    database.pragma(`busy_timeout = ${BUSY_TIMEOUT_MS}`);
  }
}

/** Reads the whole file. Only the indexes of the secrets are compared with their table: the log's would take long. */
export function requireSoundPages(database: Database): void {
  const checks = ['quick_check(1)', 'integrity_check(secrets)'];
  if (checks.some((check) => database.pragma(check, { simple: true }) !== 'ok')) {
    throw damaged("SQLite's check of its pages failed");
  }
}

/** Not for a file that SQLite has open. */
export function syncFile(path: string, flags = 'r+'): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function syncFolder(path: string): void {
  if (process.platform !== 'win32') {
    syncFile(path, 'r');
  }
}

/** Returns the name under which the file that was at `path` lives on. Neither database may be open. */
export function replaceDatabase(path: string, draftPath: string): string | undefined {
  const hasFile = existsSync(path);
  const aside = `${path}.${hasFile ? 'replaced' : 'orphan'}-${Date.now()}`;
  if (hasFile) {
    linkSync(path, aside);
  }
  // The log of the old vault must not be replayed into this one, nor lost.
  for (const suffix of SIDE_FILES.filter((name) => existsSync(path + name))) {
    renameSync(path + suffix, aside + suffix);
  }
  renameSync(draftPath, path);
  syncFolder(dirname(path));
  return hasFile ? aside : undefined;
}
