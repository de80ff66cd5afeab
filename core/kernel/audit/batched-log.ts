/** What calls write: audit rows, tokens' spending and usage. They share commits, so the disk does not set the pace. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { addUsage } from '../../features/models/records.ts';
import type { UsageRow } from '../../protocol/remote/models.ts';
import type { Token } from '../tokens/access-token.ts';
import { writeToken } from '../tokens/records.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { type AuditEvent, appendAllToAudit } from './append.ts';

/** How often the window is told that there are new rows. */
const ANNOUNCE_MS = 1000;
/** How long what has already happened may wait for a commit to share. */
const LINGER_MS = 100;
/** How many turns of the event loop a call may wait, past its own, for others to share its commit. */
const MOST_TURNS = 8;

export class CallLog {
  readonly #file: VaultFile;
  readonly #announce: () => void;
  #events: AuditEvent[] = [];
  /** These two are sealed, so they wait for a commit that succeeds while unlocked. */
  readonly #tokens = new Set<Token>();
  #usage: UsageRow[] = [];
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

  noteToken(token: Token): void {
    this.#tokens.add(token);
    this.#flushSoon();
  }

  noteUsage(row: UsageRow): void {
    this.#usage.push(row);
    this.#flushSoon();
  }

  /** Writes what is noted. It never throws: the next call reports a vault that cannot be written. */
  flush(): void {
    clearTimeout(this.#linger);
    this.#linger = undefined;
    const hasSealed = this.#file.unlocked && this.#tokens.size + this.#usage.length > 0;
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
    vault.transaction(() => {
      if (vault.unlocked) {
        for (const { stored } of [...this.#tokens].filter(({ isRevoked }) => !isRevoked)) {
          writeToken(vault, stored);
        }
        addUsage(vault, this.#usage);
      }
      appendAllToAudit(vault, events);
    });
    if (vault.unlocked) {
      this.#tokens.clear();
      this.#usage = [];
    }
    this.#announcement ??= setTimeout(() => {
      this.#announcement = undefined;
      this.#announce();
    }, ANNOUNCE_MS).unref();
  }
}
