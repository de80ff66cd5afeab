import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';

const FREE_ATTEMPTS = 5;
const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 5 * 60_000;

/** Tries guesses one at a time, with a delay that doubles after five wrong ones and never becomes a lock-out. */
export class Attempts {
  readonly #clock: Clock;
  #wrong = 0;
  #lastWrongAt: Moment | undefined;
  #previous: Promise<unknown> = Promise.resolve();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** `guess` resolves to whether it was right. */
  attempt(guess: () => Promise<boolean>): Promise<void> {
    const turn = this.#previous.then(async () => {
      this.#refuseIfTooSoon();
      const isRight = await guess();
      this.#wrong = isRight ? 0 : this.#wrong + 1;
      this.#lastWrongAt = isRight ? undefined : this.#clock();
    });
    this.#previous = turn.catch(() => undefined);
    return turn;
  }

  #refuseIfTooSoon(): void {
    if (!this.#lastWrongAt || this.#wrong < FREE_ATTEMPTS) {
      return;
    }
    const delay = Math.min(FIRST_DELAY_MS * 2 ** (this.#wrong - FREE_ATTEMPTS), LONGEST_DELAY_MS);
    const left = delay - elapsed(this.#lastWrongAt, this.#clock());
    if (left > 0) {
      throw new Failure(
        'slow_down',
        `After ${this.#wrong} wrong attempts in a row, the next one has to wait.`,
        `Try again in ${describeDuration(left / 1000)}.`,
      );
    }
  }
}
