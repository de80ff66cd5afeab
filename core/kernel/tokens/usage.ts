/** What a token has spent, and when it was last used. Neither has a part in what the token may reach. */

import type { Clock } from '../clock.ts';
import { monthOf, refunded, type Spending, spendingIn } from './spending.ts';

export const MICROS = 1_000_000;

const LAST_USE_PRECISION_MS = 60_000;

interface UsageRecord {
  spent: Spending;
  lastUsedAt?: number | undefined;
}

export class TokenUsage {
  /** The part of `spent` that is set aside for calls under way. */
  reserved = 0;
  readonly #record: UsageRecord;
  readonly #clock: Clock;

  constructor(record: UsageRecord, clock: Clock) {
    this.#record = record;
    this.#clock = clock;
  }

  /** Millionths of a US dollar this month. */
  get spent(): number {
    return this.#spending().micros;
  }

  /** True when the time of its last use has changed enough to be stored. */
  noteUse(): boolean {
    const { date } = this.#clock();
    const isNew = Math.abs(date - (this.#record.lastUsedAt ?? 0)) >= LAST_USE_PRECISION_MS;
    this.#record.lastUsedAt = isNew ? date : this.#record.lastUsedAt;
    return isNew;
  }

  /** Counts the most that a call can cost, until the function that it returns is told the real cost. */
  setAside(micros: number): (cost: number) => void {
    const { month } = this.#spending();
    this.#spend(micros);
    this.reserved += micros;
    return (cost) => {
      this.reserved -= micros;
      this.#record.spent = refunded(this.#record.spent, month, micros);
      this.#spend(cost);
    };
  }

  /** A move to an earlier month is kept at once, so that the month after it starts afresh even with no budget left. */
  #spending(): Spending {
    const spending = spendingIn(monthOf(this.#clock().date), this.#record.spent);
    if (spending.month < this.#record.spent.month) {
      this.#record.spent = spending;
    }
    return spending;
  }

  #spend(micros: number): void {
    const spending = this.#spending();
    if (micros > 0) {
      this.#record.spent = { ...spending, micros: spending.micros + micros };
    }
  }
}
