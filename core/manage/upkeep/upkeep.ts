/** What the broker does by itself: it keeps the day's copy current, and purges what was deleted long ago. */

import type { Jobs, Vault, VaultSource } from '../../kernel/api.ts';
import { amendCopies, appendAllToAudit, isSameDay, takeCopy, toFailure } from '../../kernel/api.ts';
import type { Failure } from '../../protocol/errors.ts';
import { deletedRows, isRowOverdue, purgeSecrets } from '../secrets/deleted.ts';

const SETTLE_MS = 1000;
/** A large vault is copied less often, so that copying takes a small share of the time. */
const REST_FACTOR = 30;
const REST_AFTER_FAILURE_MS = 60_000;

/** Erases from the vault, and then from its copies. `record` writes the audit rows. */
export function eraseEverywhere(vault: Vault, erase: (each: Vault) => void, record: () => void): void {
  vault.transaction(() => {
    erase(vault);
    record();
  });
  vault.truncateWal();
  amendCopies(vault, erase);
}

function purgeOverdue(vault: Vault): void {
  const rows = deletedRows(vault, '*').filter((row) => isRowOverdue(vault, row));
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
  #timer: NodeJS.Timeout | undefined;
  #restUntil = 0;
  #last: { vault: Vault; writes: number; at: string } | undefined;

  constructor(file: VaultSource, jobs: Jobs) {
    this.#file = file;
    this.#jobs = jobs;
  }

  /** Call after anything that may have changed or unlocked the vault. No timer runs while nothing is due. */
  notice(): void {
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
      purgeOverdue(vault);
      const last = { vault, writes: vault.secretWrites, at: new Date().toISOString() };
      // An emptied vault must not take the place of today's copy.
      if (vault.sql('SELECT 1 FROM secrets').get() !== undefined) {
        await takeCopy(vault);
      }
      this.#last = last;
    });
  }

  #isDue(): boolean {
    const last = this.#last;
    const isCurrent =
      last?.vault.unlocked &&
      last.writes === last.vault.secretWrites &&
      isSameDay(last.at, new Date().toISOString());
    return this.#file.unlocked && !isCurrent;
  }

  async #takeTurn(): Promise<void> {
    const start = performance.now();
    try {
      await this.run();
      this.failure = undefined;
      this.#restUntil = performance.now() + (performance.now() - start) * REST_FACTOR;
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
