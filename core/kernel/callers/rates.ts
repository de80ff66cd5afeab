import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import { parseRate } from '../../protocol/rules/rate.ts';
import type { Clock } from '../clock.ts';

export interface Limit {
  /** What is counted, such as a secret's uid. */
  key: string;
  /** For the error, as in "the secret github". */
  name: string;
  rate: string | undefined;
}

/** Sliding windows: no stretch of the period ever holds more calls than the rate allows. */
export class Rates {
  readonly #clock: Clock;
  /** The times of the last calls, oldest first. */
  readonly #calls = new Map<string, number[]>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Counts one call against every limit, or against none if any is reached. */
  spend(limits: readonly Limit[]): void {
    const rated = limits.flatMap((limit) => {
      const rate = parseRate(limit.rate ?? '');
      return rate ? [{ ...limit, ...rate, times: this.#calls.get(limit.key) ?? [] }] : [];
    });
    const now = rated.length > 0 ? this.#clock().sinceBoot : 0;
    for (const { name, rate, calls, seconds, times } of rated) {
      const left = ((times.at(-calls) ?? -Infinity) - now) / 1000 + seconds;
      if (left > 0) {
        const failure = new Failure(
          'rate_limited',
          `The limit of ${rate} on ${name} is reached. Nothing was sent.`,
          `Try again in ${describeDuration(left)}.`,
        );
        throw failure.withFacts({ retryAfterSeconds: Math.ceil(left) });
      }
    }
    for (const { key, calls, times } of rated) {
      times.push(now);
      this.#calls.set(key, times.length > 2 * calls ? times.slice(-calls) : times);
    }
  }
}
