import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';

const PROMPT_TIMEOUT_MS = 2 * 60_000;
const REST_AFTER_REFUSAL_MS = 10_000;
/** An agent can ask from a new process each time, or hang up first. So after this many in a row, every agent has to wait. */
const MISSES_BEFORE_ALL_REST = 3;
const REST_FOR_ALL_MS = 60_000;
const MOST_WAITING = 64;

type Prompt = (signal: AbortSignal) => Promise<boolean>;

/** Shows prompts one at a time, the human's own first, and keeps agents from nagging. */
export class PromptQueue {
  readonly #clock: Clock;
  readonly #refusedAt = new Map<string, Moment>();
  readonly #waiting: (() => void)[] = [];
  #isShowing = false;
  #misses: Moment[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /**
   * Resolves to what `prompt` answers, or to false if it ran out of time. The human has no `callerKey`.
   * `settled` may give the answer without a prompt, once it is this caller's turn.
   */
  async run(
    callerKey: string | undefined,
    callerGone: AbortSignal,
    prompt: Prompt,
    settled: () => boolean | undefined = () => undefined,
  ): Promise<boolean> {
    this.#refuseIfResting(callerKey);
    await this.#turn(callerKey === undefined);
    try {
      return callerGone.aborted ? false : (settled() ?? (await this.#show(callerKey, callerGone, prompt)));
    } finally {
      const next = this.#waiting.shift();
      this.#isShowing = next !== undefined;
      next?.();
    }
  }

  async #turn(isHuman: boolean): Promise<void> {
    if (!isHuman && this.#waiting.length >= MOST_WAITING) {
      throw new Failure(
        'slow_down',
        `The limit of ${MOST_WAITING} waiting prompts is reached.`,
        'Try again later.',
      );
    }
    if (this.#isShowing) {
      await new Promise<void>((resolve) =>
        isHuman ? this.#waiting.unshift(resolve) : this.#waiting.push(resolve),
      );
    }
    this.#isShowing = true;
  }

  async #show(callerKey: string | undefined, callerGone: AbortSignal, prompt: Prompt): Promise<boolean> {
    this.#refuseIfResting(callerKey);
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), PROMPT_TIMEOUT_MS);
    const signal = AbortSignal.any([callerGone, timeout.signal]);
    try {
      const accepted = (await prompt(signal)) && !signal.aborted;
      if (callerKey !== undefined) {
        this.#misses = accepted ? [] : [...this.#misses, this.#clock()].slice(-MISSES_BEFORE_ALL_REST);
      }
      if (callerKey !== undefined && !accepted && !callerGone.aborted) {
        this.#refusedAt.set(callerKey, this.#clock());
      }
      return accepted;
    } finally {
      clearTimeout(timer);
    }
  }

  #refuseIfResting(callerKey: string | undefined): void {
    const now = this.#clock();
    const leftOf = (rest: number, since: Moment | undefined): number =>
      since ? rest - elapsed(since, now) : 0;
    for (const [key, refusedAt] of this.#refusedAt) {
      if (leftOf(REST_AFTER_REFUSAL_MS, refusedAt) <= 0) {
        this.#refusedAt.delete(key);
      }
    }
    const left = Math.max(
      leftOf(REST_AFTER_REFUSAL_MS, this.#refusedAt.get(callerKey ?? '')),
      leftOf(REST_FOR_ALL_MS, this.#misses[MISSES_BEFORE_ALL_REST - 1]),
    );
    if (callerKey !== undefined && left > 0) {
      throw new Failure(
        'slow_down',
        'A prompt was just refused or left unanswered, so no other is raised for now.',
        `Ask the human before you try again, in ${describeDuration(left / 1000)} at the earliest.`,
      );
    }
  }
}
