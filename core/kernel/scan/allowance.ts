import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';

const HOUR_MS = 3_600_000;
/** What even the smallest call costs, since each decrypts every value. */
const LEAST_BYTES = 256 * 1024;

/** How much text all callers together may have scanned in an hour. */
export class ScanAllowance {
  readonly #clock: Clock;
  #since: Moment;
  #spent = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#since = clock();
  }

  spend(bytes: number): void {
    if (elapsed(this.#since, this.#clock()) >= HOUR_MS) {
      this.#since = this.#clock();
      this.#spent = 0;
    }
    const cost = Math.max(bytes, LEAST_BYTES);
    if (this.#spent + cost > LIMITS.scanBytesAnHour) {
      const left = describeDuration((HOUR_MS - elapsed(this.#since, this.#clock())) / 1000);
      throw new Failure(
        'limit',
        'Scanning is at its limit of 512 MiB an hour.',
        `Scan fewer paths, or try again in ${left}.`,
      );
    }
    this.#spent += cost;
  }
}
