import { randomBytes } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../../protocol/errors.ts';
import { CHAIN_ORIGIN, writeAnchor } from '../audit/chain.ts';
import { type SlotKey, writeSlot } from '../keys/slots.ts';
import { KEY_BYTES } from './cipher.ts';
import { createDatabase, removeDatabase, replaceDatabase } from './database.ts';
import { writeRecord } from './records.ts';
import { openVault, Vault } from './vault.ts';

export function newVaultId(): string {
  return randomBytes(16).toString('hex');
}

/** Gives a new vault its content, which must include an audit row. */
export type Fill = (draft: Vault) => void | Promise<void>;

async function writeNewVault(
  path: string,
  id: string,
  key: Buffer,
  slots: SlotKey[],
  fill: Fill,
): Promise<void> {
  removeDatabase(path);
  const database = createDatabase(path);
  let vault: Vault | undefined;
  try {
    database.prepare("INSERT INTO meta VALUES ('vault_id', ?)").run(id);
    vault = new Vault(database);
    vault.acceptKey(Buffer.from(key));
    for (const slot of slots) {
      writeSlot(vault, slot);
    }
    writeRecord(vault, 'settings', 'vault', {});
    writeAnchor(vault, 'start', CHAIN_ORIGIN);
    await fill(vault);
    database.pragma('wal_checkpoint(TRUNCATE)');
  } finally {
    vault?.close();
    database.close();
  }
}

/** The `vault.db` of an app folder, which may be missing or unusable. A failed open is tried again next time. */
export class VaultFile {
  readonly path: string;
  /** Where the next vault is built. Only one job at a time may use it. */
  readonly draftPath: string;
  /** Runs each time that another file has been opened. */
  onOpen: (vault: Vault) => void = () => undefined;
  #vault: Vault | undefined;
  #inode: bigint | undefined;
  #closed = false;

  constructor(appDir: string) {
    this.path = join(appDir, 'vault.db');
    this.draftPath = `${this.path}.new`;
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
    if (!this.#vault) {
      this.#vault = openVault(this.path);
      this.#inode = inode;
      this.onOpen(this.#vault);
    }
    return this.#vault;
  }

  /** Spares the look at the file's place. Only for work that calls `open` before it spends or sends anything. */
  openAhead(): Vault {
    return this.#vault?.unlocked ? this.#vault : this.open();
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
  async create(id: string, slots: SlotKey[], fill: Fill): Promise<Vault> {
    this.refuseIfExists();
    const key = randomBytes(KEY_BYTES);
    try {
      await writeNewVault(this.draftPath, id, key, slots, fill);
      this.#refuseIfClosed();
      this.refuseIfExists();
      this.replaceByDraft();
    } finally {
      removeDatabase(this.draftPath);
    }
    const vault = this.open();
    vault.acceptKey(key);
    return vault;
  }

  /** Puts the draft in the vault's place. Returns the name under which the file that was there lives on. */
  replaceByDraft(): string | undefined {
    this.#refuseIfClosed();
    this.#vault?.close();
    this.#vault = undefined;
    return replaceDatabase(this.path, this.draftPath);
  }

  /** False when this process has seen the vault's key, and it is another. */
  mayHaveKey(key: Buffer): boolean {
    return this.#vault?.mayHaveKey(key) ?? true;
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
}

/** As much of the vault's file as code outside the kernel gets. */
export type VaultSource = Pick<VaultFile, 'path' | 'exists' | 'unlocked' | 'open' | 'openAhead'>;
