import { closeSync, fsyncSync, openSync, renameSync } from 'node:fs';
import type { Database } from 'better-sqlite3';

/** Entry n takes a vault from format n to n + 1. A released entry never changes. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE meta (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
   CREATE TABLE slots (kind TEXT PRIMARY KEY, params TEXT NOT NULL, sealed BLOB NOT NULL) STRICT;
   CREATE TABLE secrets (
     uid TEXT PRIMARY KEY,
     id TEXT NOT NULL,
     version INTEGER NOT NULL,
     deleted_at INTEGER NOT NULL,
     state TEXT NOT NULL,
     mac BLOB NOT NULL
   ) STRICT;
   CREATE UNIQUE INDEX live_secrets ON secrets (id) WHERE deleted_at = 0;
   CREATE TABLE versions (
     uid TEXT NOT NULL REFERENCES secrets ON DELETE CASCADE,
     version INTEGER NOT NULL,
     metadata TEXT NOT NULL,
     PRIMARY KEY (uid, version)
   ) STRICT;
   CREATE TABLE fields (
     uid TEXT NOT NULL,
     version INTEGER NOT NULL,
     name TEXT NOT NULL,
     sealed BLOB NOT NULL,
     PRIMARY KEY (uid, version, name),
     FOREIGN KEY (uid, version) REFERENCES versions ON DELETE CASCADE
   ) STRICT;
   CREATE TABLE records (
     kind TEXT NOT NULL,
     name TEXT NOT NULL,
     sealed BLOB NOT NULL,
     PRIMARY KEY (kind, name)
   ) STRICT;
   CREATE TABLE audit (
     seq INTEGER PRIMARY KEY,
     at INTEGER NOT NULL,
     action TEXT NOT NULL,
     secret TEXT NOT NULL,
     requester TEXT NOT NULL,
     detail TEXT NOT NULL,
     keyed INTEGER NOT NULL,
     link BLOB NOT NULL
   ) STRICT;
   CREATE INDEX audit_by_time ON audit (at);
   CREATE INDEX audit_by_action ON audit (action, at);
   CREATE INDEX audit_by_secret ON audit (secret, at);
   CREATE INDEX audit_by_requester ON audit (requester, at);`,
];

export function formatOf(database: Database): number {
  return Number(database.pragma('user_version', { simple: true }));
}

function keepCopy(database: Database, path: string): void {
  const partial = `${path}.partial`;
  const descriptor = openSync(partial, 'w', 0o600);
  try {
    database.prepare('VACUUM INTO ?').run(partial);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  renameSync(partial, path);
}

/** Copies an older vault to `<file>.format-N`, then commits each step together with its version number. */
export function migrate(database: Database, migrations: readonly string[] = MIGRATIONS): void {
  const found = formatOf(database);
  if (found > 0 && found < migrations.length) {
    keepCopy(database, `${database.name}.format-${found}`);
  }
  for (const [index, statements] of migrations.entries()) {
    if (index >= found) {
      database.transaction(() => {
        database.exec(statements);
        database.pragma(`user_version = ${index + 1}`);
      })();
    }
  }
}
