import type { Database } from 'better-sqlite3';
import * as z from 'zod';
import { Failure } from '../../protocol/errors.ts';
import { deriveKey, sameBytes } from './cipher.ts';
import { Connection } from './connection.ts';
import { openDatabase } from './database.ts';
import { damaged, tampered } from './failures.ts';

export interface Keys {
  vault: Buffer;
  fields: Buffer;
  secrets: Buffer;
  records: Buffer;
  audit: Buffer;
}

/** A place in the audit chain. */
export interface ChainPoint {
  seq: number;
  link: Buffer;
}

export const blob = z.instanceof(Buffer);

/** Validates what was read from the file, which anyone with a shell may have edited. */
export function parseRow<Schema extends z.ZodType>(
  schema: Schema,
  row: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(row);
  if (!result.success) {
    throw damaged(`${what} is missing or malformed`);
  }
  return result.data;
}

export function deriveKeys(key: Buffer, vaultId: string): Keys {
  return {
    vault: key,
    fields: deriveKey(key, vaultId, 'fields'),
    secrets: deriveKey(key, vaultId, 'secrets'),
    records: deriveKey(key, vaultId, 'records'),
    audit: deriveKey(key, vaultId, 'audit'),
  };
}

export function wipeKeys(keys: Keys | undefined): void {
  for (const key of Object.values<Buffer>({ ...keys })) {
    key.fill(0);
  }
}

/** Kept apart from the vault object, so that code which is handed a vault is not handed its keys. */
const unlockedKeys = new WeakMap<Vault, Keys>();

/** For the kernel alone. Throws while the vault is locked. */
export function keysOf(vault: Vault): Keys {
  const keys = unlockedKeys.get(vault);
  if (!keys) {
    throw new Failure('locked', 'The vault is locked.', 'Unlock it: agent-password vault unlock');
  }
  return keys;
}

/** An open vault file. */
export class Vault extends Connection {
  readonly id: string;
  /** The last audit row that this process wrote. The next one links to it, whatever the file says by then. */
  auditHead: ChainPoint | undefined;
  /** Counts this process's changes to secrets and models, so that a cache of them knows when it is stale. */
  secretWrites = 0;
  /** A new one after each unlock or key rotation, so that a cache of sealed records knows when to read again. */
  keyEpoch = Symbol();
  #fingerprint: Buffer | undefined;

  constructor(database: Database) {
    super(database);
    const row = this.sql("SELECT value FROM meta WHERE name = 'vault_id'").get();
    this.id = parseRow(z.object({ value: z.string().regex(/^[0-9a-f]{32}$/) }), row, 'its id').value;
  }

  get unlocked(): boolean {
    return unlockedKeys.has(this);
  }

  requireUnlocked(): void {
    keysOf(this);
  }

  /**
   * Takes a key that came out of a slot. It must be the key that this process saw before. Otherwise a
   * slot forged around a known passphrase would count as presence, and win grants on the real secrets.
   */
  acceptKey(key: Buffer): void {
    if (!this.mayHaveKey(key)) {
      key.fill(0);
      throw tampered('The key slot');
    }
    this.#fingerprint = deriveKey(key, this.id, 'fingerprint');
    if (this.unlocked) {
      key.fill(0);
      return;
    }
    unlockedKeys.set(this, deriveKeys(key, this.id));
    this.keyEpoch = Symbol();
  }

  /** False when this process has seen the vault's key, and it is another. */
  mayHaveKey(key: Buffer): boolean {
    return !this.#fingerprint || sameBytes(this.#fingerprint, deriveKey(key, this.id, 'fingerprint'));
  }

  /** Runs `rewrite` as a transaction under the new keys, which stay only if it commits. */
  changeKey(next: Keys, rewrite: () => void): void {
    const previous = keysOf(this);
    unlockedKeys.set(this, next);
    try {
      this.transaction(rewrite);
    } catch (error) {
      unlockedKeys.set(this, previous);
      throw error;
    }
    this.#fingerprint = deriveKey(next.vault, this.id, 'fingerprint');
    this.secretWrites += 1;
    this.keyEpoch = Symbol();
    wipeKeys(previous);
  }

  lock(): void {
    wipeKeys(unlockedKeys.get(this));
    unlockedKeys.delete(this);
  }

  /** A rollback takes the head of the audit chain back too. */
  override transaction<Result>(change: () => Result): Result {
    const head = this.auditHead;
    try {
      return super.transaction(change);
    } catch (error) {
      this.auditHead = head;
      throw error;
    }
  }

  override close(): void {
    this.lock();
    super.close();
  }
}

export function openVault(path: string): Vault {
  const database = openDatabase(path);
  try {
    return new Vault(database);
  } catch (error) {
    database.close();
    throw error;
  }
}
