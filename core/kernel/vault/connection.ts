/** The connection to a vault's file: statements, transactions and the write-ahead log. It holds no key. */

import type { Database, Statement } from 'better-sqlite3';
import { emptyLog } from './database.ts';

/** After this long without a write, `vault.db` holds everything by itself and its log is empty. */
const CHECKPOINT_AFTER_MS = 1000;

export class Connection {
  readonly database: Database;
  #checkpoint: NodeJS.Timeout | undefined;
  readonly #statements = new Map<string, Statement>();

  constructor(database: Database) {
    this.database = database;
  }

  sql(text: string): Statement {
    let statement = this.#statements.get(text);
    if (!statement) {
      statement = this.database.prepare(text);
      this.#statements.set(text, statement);
    }
    return statement;
  }

  /** All or nothing, and on the disk when it returns. May be nested. */
  transaction<Result>(change: () => Result): Result {
    this.#checkpoint ??= setTimeout(() => this.truncateWal(), CHECKPOINT_AFTER_MS).unref();
    this.#checkpoint.refresh();
    return this.database.transaction(change).immediate();
  }

  /**
   * Empties the write-ahead log. A replaced slot or a deleted ciphertext would linger there, and SQLite
   * would replay it onto any copy that someone put in the vault's place.
   */
  truncateWal(): void {
    try {
      if (!emptyLog(this.database)) {
        this.#checkpoint?.refresh();
      }
    } catch {
      // The change itself is committed, and must be acknowledged. The log is emptied on closing too.
    }
  }

  close(): void {
    // SQLite skips its own last checkpoint when the file was moved.
    this.truncateWal();
    clearTimeout(this.#checkpoint);
    this.database.close();
  }
}
