/** Audit rows and sealed records from many calls share one commit, so that the disk does not set the pace. */

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { type AuditEvent, appendAllToAudit } from './append.ts';

/** How often the window is told that there are new rows. */
const ANNOUNCE_MS = 1000;
/** How long what has already happened may wait for a commit to share. */
const LINGER_MS = 100;
/** How many turns of the event loop a call may wait, past its own, for others to share its commit. */
const MOST_TURNS = 8;

/** A record that changes with each call, such as a token's spending. It is written once, however often it is noted. */
export interface SealedChange {
  write(vault: Vault): void;
  onCommitted?(): void;
}

export class BatchedLog {
  readonly #file: VaultFile;
  readonly #announce: () => void;
  #events: AuditEvent[] = [];
  /** They need the key, so they wait for a commit that succeeds while unlocked. */
  readonly #sealed = new Set<SealedChange>();
  #commit: Promise<void> | undefined;
  #linger: NodeJS.Timeout | undefined;
  #announcement: NodeJS.Timeout | undefined;

  constructor(file: VaultFile, announce: () => void) {
    this.#file = file;
    this.#announce = announce;
  }

  /** Resolves once the row is on the disk, with all that was noted before it. */
  record(event: AuditEvent): Promise<void> {
    this.#events.push(event);
    this.#commit ??= this.#gather().then(() => {
      this.#commit = undefined;
      this.#write();
    });
    return this.#commit;
  }

  /** For what has happened already, or was refused. */
  note(event: AuditEvent): void {
    this.#events.push(event);
    this.#flushSoon();
  }

  noteSealed(change: SealedChange): void {
    this.#sealed.add(change);
    this.#flushSoon();
  }

  /** Writes what is noted. It never throws: the next call reports a vault that cannot be written. */
  flush(): void {
    clearTimeout(this.#linger);
    this.#linger = undefined;
    const hasSealed = this.#file.unlocked && this.#sealed.size > 0;
    const noted = this.#events;
    try {
      if (noted.length > 0 || hasSealed) {
        this.#write();
      }
    } catch {
      // A call may be waiting for one of these rows, and must learn of the failure itself.
      this.#events = this.#commit ? noted : [];
    }
  }

  /** Ends once a whole turn has brought no row, so a lone call hardly waits. */
  async #gather(): Promise<void> {
    await nextTurn();
    for (let turn = 0, seen = -1; turn < MOST_TURNS && this.#events.length > seen; turn += 1) {
      seen = this.#events.length;
      await nextTurn();
    }
  }

  #flushSoon(): void {
    this.#linger ??= setTimeout(() => this.flush(), LINGER_MS).unref();
  }

  #write(): void {
    const events = this.#events;
    this.#events = [];
    const vault = this.#file.open();
    const sealed = vault.unlocked ? [...this.#sealed] : [];
    vault.transaction(() => {
      for (const change of sealed) {
        change.write(vault);
      }
      appendAllToAudit(vault, events);
    });
    clearTimeout(this.#linger);
    this.#linger = undefined;
    for (const change of sealed) {
      this.#sealed.delete(change);
      change.onCommitted?.();
    }
    this.#announcement ??= setTimeout(() => {
      this.#announcement = undefined;
      this.#announce();
    }, ANNOUNCE_MS).unref();
  }
}
