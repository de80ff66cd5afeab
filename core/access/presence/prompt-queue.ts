import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';

const PROMPT_TIMEOUT_MS = 2 * 60_000;
const REST_AFTER_REFUSAL_MS = 10_000;
const MOST_WAITING = 64;

/** Shows prompts one at a time, and keeps a caller that was just refused from raising another. */
export class PromptQueue {
  readonly #clock: Clock;
  readonly #refusedAt = new Map<string, Moment>();
  #previous: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Resolves to what `prompt` answers, or to false if it ran out of time. The human has no `callerKey`. */
  async run(
    callerKey: string | undefined,
    callerGone: AbortSignal,
    prompt: (signal: AbortSignal) => Promise<boolean>,
  ): Promise<boolean> {
    this.#refuseIfResting(callerKey);
    if (callerKey !== undefined && this.#waiting >= MOST_WAITING) {
      throw new Failure(
        'slow_down',
        `The limit of ${MOST_WAITING} waiting prompts is reached.`,
        'Try again later.',
      );
    }
    this.#waiting += 1;
    const turn = this.#previous.then(() => {
      this.#waiting -= 1;
      this.#refuseIfResting(callerKey);
      return callerGone.aborted ? false : this.#show(callerKey, callerGone, prompt);
    });
    this.#previous = turn.catch(() => undefined);
    return turn;
  }

  async #show(
    callerKey: string | undefined,
    callerGone: AbortSignal,
    prompt: (signal: AbortSignal) => Promise<boolean>,
  ): Promise<boolean> {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), PROMPT_TIMEOUT_MS);
    const signal = AbortSignal.any([callerGone, timeout.signal]);
    try {
      const accepted = (await prompt(signal)) && !signal.aborted;
      if (!accepted && callerKey !== undefined && !callerGone.aborted) {
        this.#refusedAt.set(callerKey, this.#clock());
      }
      return accepted;
    } finally {
      clearTimeout(timer);
    }
  }

  #refuseIfResting(callerKey: string | undefined): void {
    const now = this.#clock();
    for (const [key, refusedAt] of this.#refusedAt) {
      const left = REST_AFTER_REFUSAL_MS - elapsed(refusedAt, now);
      if (left <= 0) {
        this.#refusedAt.delete(key);
      } else if (key === callerKey) {
        throw new Failure(
          'slow_down',
          'The human has just refused a prompt from this caller.',
          `Ask them before you try again, in ${describeDuration(left / 1000)} at the earliest.`,
        );
      }
    }
  }
}
