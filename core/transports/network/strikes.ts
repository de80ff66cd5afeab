import type { Clock } from '../../kernel/clock.ts';

const WINDOW_MS = 60_000;
const FREE = 5;
const STEP_MS = 100;
const LONGEST_DELAY_MS = 2000;
const MOST_IN_WINDOW = 60;
const MOST_ADDRESSES = 10_000;
const MOST_LOGGED = 10;

export interface Penalty {
  delayMs: number;
  /** Set once the address has failed too often to be told more. */
  retryAfterSeconds: number | undefined;
  /** The first of a few addresses each minute, so that strangers cannot fill the log. */
  isNews: boolean;
}

/** Counts wrong tokens by address. A right one is never slowed, so nobody can lock out a neighbour. */
export class Strikes {
  readonly #clock: Clock;
  readonly #counts = new Map<string, number>();
  #windowEnd = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  add(address: string): Penalty {
    const now = this.#clock().monotonic;
    if (now >= this.#windowEnd) {
      this.#counts.clear();
      this.#windowEnd = now + WINDOW_MS;
    }
    const key = this.#counts.has(address) || this.#counts.size < MOST_ADDRESSES ? address : 'others';
    const count = (this.#counts.get(key) ?? 0) + 1;
    this.#counts.set(key, count);
    return {
      delayMs: Math.min(Math.max(0, count - FREE) * STEP_MS, LONGEST_DELAY_MS),
      retryAfterSeconds: count > MOST_IN_WINDOW ? Math.ceil((this.#windowEnd - now) / 1000) : undefined,
      isNews: count === 1 && this.#counts.size <= MOST_LOGGED,
    };
  }
}
