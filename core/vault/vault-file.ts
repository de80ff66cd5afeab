import { randomBytes } from 'node:crypto';
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure } from '../protocol/errors.ts';
import { type AuditEvent, appendAudit } from './audit.ts';
import { CHAIN_ORIGIN, writeAnchor } from './audit-chain.ts';
import { KEY_BYTES } from './cipher.ts';
import { createDatabase, openDatabase } from './database.ts';
import { writeRecord } from './records.ts';
import { type SlotKey, writeSlot } from './slots.ts';
import { Vault } from './vault.ts';

const SIDE_FILES = ['-wal', '-shm', '-journal'];

export function newVaultId(): string {
  return randomBytes(16).toString('hex');
}

function syncFolder(path: string): void {
  if (process.platform !== 'win32') {
    const descriptor = openSync(path, 'r');
    fsyncSync(descriptor);
    closeSync(descriptor);
  }
}

function writeNewVault(path: string, id: string, key: Buffer, slots: SlotKey[], event: AuditEvent): void {
  for (const suffix of ['', ...SIDE_FILES]) {
    rmSync(path + suffix, { force: true });
  }
  const database = createDatabase(path);
  try {
    database.prepare("INSERT INTO meta VALUES ('vault_id', ?)").run(id);
    const vault = new Vault(database);
    vault.acceptKey(Buffer.from(key));
    vault.transaction(() => {
      for (const slot of slots) {
        writeSlot(vault, slot);
      }
      writeRecord(vault, 'settings', 'vault', {});
      writeAnchor(vault, 'start', CHAIN_ORIGIN);
      appendAudit(vault, event);
    });
    database.pragma('wal_checkpoint(TRUNCATE)');
    vault.close();
  } finally {
    database.close();
  }
}

/** The `vault.db` of an app folder, which may be missing or unusable. A failed open is tried again next time. */
export class VaultFile {
  readonly path: string;
  #vault: Vault | undefined;
  #inode: bigint | undefined;
  #closed = false;

  constructor(appDir: string) {
    this.path = join(appDir, 'vault.db');
  }

  get exists(): boolean {
    return this.#vault !== undefined || existsSync(this.path);
  }

  get unlocked(): boolean {
    return this.#vault?.unlocked ?? false;
  }

  open(): Vault {
    this.#refuseIfClosed();
    const inode = statSync(this.path, { bigint: true, throwIfNoEntry: false })?.ino;
    if (this.#vault && inode !== this.#inode) {
      throw new Failure(
        'storage',
        `${this.path} was moved or replaced while the broker had it open.`,
        'Put it back, or restart the broker: agent-password broker stop',
      );
    }
    if (inode === undefined) {
      throw new Failure(
        'no_vault',
        'There is no vault yet.',
        'Create it in the app, or run: agent-password vault init',
      );
    }
    this.#vault ??= this.#connect();
    this.#inode = inode;
    return this.#vault;
  }

  refuseIfExists(): void {
    if (this.exists) {
      throw new Failure(
        'vault_exists',
        `There is already a vault at ${this.path}.`,
        'Unlock it with agent-password vault unlock, or choose another folder with --app-dir.',
      );
    }
  }

  /** Builds the vault under another name first, so a crash leaves either none or a whole one. Leaves it unlocked. */
  create(id: string, slots: SlotKey[], event: AuditEvent): Vault {
    this.#refuseIfClosed();
    this.refuseIfExists();
    const key = randomBytes(KEY_BYTES);
    const draft = `${this.path}.new`;
    writeNewVault(draft, id, key, slots, event);
    // The log of a vault that was moved away must not be replayed into this one, nor lost.
    for (const suffix of SIDE_FILES.filter((name) => existsSync(this.path + name))) {
      renameSync(this.path + suffix, `${this.path}.orphan-${Date.now()}${suffix}`);
    }
    renameSync(draft, this.path);
    syncFolder(dirname(this.path));
    const vault = this.open();
    vault.acceptKey(key);
    return vault;
  }

  lock(): void {
    this.#vault?.lock();
  }

  close(): void {
    this.#closed = true;
    this.#vault?.close();
  }

  #refuseIfClosed(): void {
    if (this.#closed) {
      throw new Failure('unreachable', 'The broker is stopping.', 'Run the command again.');
    }
  }

  #connect(): Vault {
    const database = openDatabase(this.path);
    try {
      return new Vault(database);
    } catch (error) {
      database.close();
      throw error;
    }
  }
}
