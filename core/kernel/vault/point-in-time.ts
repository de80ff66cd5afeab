/** A read-only view of the vault as it is now, which later commits do not change. */
import Sqlite from 'better-sqlite3';
import { keysOf, Vault } from './vault.ts';

/**
 * A second connection that stays in one read transaction. It has its own copy of the keys, and keeps SQLite from
 * emptying the write-ahead log, so the caller must close it when the vault locks, and within a bounded time.
 */
export function openSnapshot(vault: Vault): Vault {
  const key = keysOf(vault).vault;
  const database = new Sqlite(vault.database.name, { readonly: true, fileMustExist: true });
  try {
    database.pragma('trusted_schema = OFF');
    database.pragma('cell_size_check = ON');
    database.pragma('temp_store = MEMORY');
    database.exec('BEGIN');
    // The constructor reads the vault's id, and that first read fixes the moment.
    const snapshot = new Vault(database);
    snapshot.auditHead = vault.auditHead;
    snapshot.acceptKey(Buffer.from(key));
    return snapshot;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Wipes its keys. May be called more than once. */
export function closeSnapshot(snapshot: Vault): void {
  snapshot.lock();
  snapshot.database.close();
}
