/** What the broker does by itself: it keeps the day's copy current, and purges what was deleted long ago. */

import type { Clock, Jobs, Moment, SecretRow, Vault, VaultSource } from '../../kernel/api.ts';
import {
  amendCopies,
  appendAllToAudit,
  isSameDay,
  steadyElapsed,
  takeCopy,
  toFailure,
} from '../../kernel/api.ts';
import type { Failure } from '../../protocol/errors.ts';
import { deletedRows, isRowOverdue, purgeSecrets } from '../secrets/deleted.ts';

const SETTLE_MS = 1000;
/** A large vault is copied less often, so that copying takes a small share of the time. */
const REST_FACTOR = 30;
const LONGEST_REST_MS = 30_000;
const REST_AFTER_FAILURE_MS = 60_000;
/** A purge cannot be undone, so a secret must stay overdue this long. A date that is briefly wrong erases nothing. */
const PURGE_DELAY_MS = 3600_000;

/** A pause of the process can make one turn seem long, so the shorter of the last two counts. */
export function restAfter(turnMs: number, previousTurnMs: number): number {
  return Math.min(Math.min(turnMs, previousTurnMs) * REST_FACTOR, LONGEST_REST_MS);
}

/** Erases from the vault, and then from its copies. `record` writes the audit rows. */
export function eraseEverywhere(vault: Vault, erase: (each: Vault) => void, record: () => void): void {
  vault.transaction(() => {
    erase(vault);
    record();
  });
  vault.truncateWal();
  amendCopies(vault, erase);
}

function purgeOverdue(vault: Vault, rows: SecretRow[]): void {
  if (rows.length > 0) {
    const events = rows.map(({ id }) => ({
      action: 'secret.purge',
      secret: id,
      detail: { cause: 'overdue' },
    }));
    const uids = new Set(rows.map(({ uid }) => uid));
    eraseEverywhere(
      vault,
      // Nobody asked for this, and the date may be wrong. So a copy in which the secret is live keeps it.
      (each) =>
        purgeSecrets(
          each,
          deletedRows(each, '*').filter(({ uid }) => uids.has(uid)),
        ),
      () => appendAllToAudit(vault, events),
    );
  }
}

export class Upkeep {
  /** Why the last turn failed, for `doctor`. */
  failure: Failure | undefined;
  readonly #file: VaultSource;
  readonly #jobs: Jobs;
  readonly #clock: Clock;
  #timer: NodeJS.Timeout | undefined;
  #restUntil = 0;
  #lastTurnMs = 0;
  /** The secrets that wait for their purge, and when they were found overdue. */
  #overdue: { uids: Set<string>; since: Moment } | undefined;
  #last: { vault: Vault; writes: number; at: string } | undefined;

  constructor(file: VaultSource, jobs: Jobs, clock: Clock) {
    this.#clock = clock;
    this.#file = file;
    this.#jobs = jobs;
  }

  /** Call after anything that may have changed or unlocked the vault. No timer runs while nothing is due. */
  notice(): void {
    if (this.#overdue && this.#clock().date < this.#overdue.since.date) {
      this.#overdue = undefined;
    }
    if (this.#timer === undefined && this.#isDue()) {
      const delay = Math.max(SETTLE_MS, this.#restUntil - performance.now());
      this.#timer = setTimeout(() => void this.#takeTurn(), delay).unref();
    }
  }

  /** A job, so that no rotation comes between checking a copy and keeping it. */
  run(): Promise<void> {
    return this.#jobs.run('daily copy', async () => {
      const vault = this.#file.open();
      vault.requireUnlocked();
      this.#purgeOrWait(vault);
      const last = { vault, writes: vault.secretWrites, at: new Date().toISOString() };
      // An emptied vault must not take the place of today's copy.
      if (vault.sql('SELECT 1 FROM secrets').get() !== undefined) {
        await takeCopy(vault);
      }
      this.#last = last;
    });
  }

  #isPurgeDue(): boolean {
    return this.#overdue !== undefined && steadyElapsed(this.#overdue.since, this.#clock()) >= PURGE_DELAY_MS;
  }

  #purgeOrWait(vault: Vault): void {
    const rows = deletedRows(vault, '*').filter((row) => isRowOverdue(vault, row));
    const waiting = rows.filter(({ uid }) => this.#overdue?.uids.has(uid));
    if (waiting.length > 0 && !this.#isPurgeDue()) {
      return;
    }
    purgeOverdue(vault, waiting);
    const uids = new Set(rows.map(({ uid }) => uid).filter((uid) => !this.#overdue?.uids.has(uid)));
    this.#overdue = uids.size > 0 ? { uids, since: this.#clock() } : undefined;
  }

  #isDue(): boolean {
    const last = this.#last;
    const isCurrent =
      last?.vault.unlocked &&
      last.writes === last.vault.secretWrites &&
      isSameDay(last.at, new Date().toISOString());
    return this.#file.unlocked && (!isCurrent || this.#isPurgeDue());
  }

  async #takeTurn(): Promise<void> {
    const start = performance.now();
    try {
      await this.run();
      this.failure = undefined;
      const turnMs = performance.now() - start;
      this.#restUntil = performance.now() + restAfter(turnMs, this.#lastTurnMs);
      this.#lastTurnMs = turnMs;
    } catch (error) {
      // Being locked or stopped meanwhile is no failure.
      this.failure = this.#file.unlocked ? toFailure(error) : undefined;
      this.#restUntil = this.failure ? performance.now() + REST_AFTER_FAILURE_MS : 0;
    }
    this.#timer = undefined;
    if (!this.failure) {
      this.notice();
    }
  }
}
