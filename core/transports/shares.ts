/** Divides what callers have in common, such as connections or memory, so that none can use it all up. */
import { Failure } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';

export interface ShareLimits {
  /** For all callers together. */
  total: number;
  /** For one caller. The default is half of the total. */
  each?: number;
  /** The last quarter of the total is kept for callers that hold at most this much. The default is 1/64 of it. */
  light?: number;
  /** Names an amount in a refusal, as in "500 calls under way". */
  describe(amount: number): string;
  /** Added to a refusal's hint. */
  note?: string | undefined;
}

const OPEN_TO_ALL = 0.75;
const MIB = 1024 * 1024;

export function overLimit(message: string, note?: string): Failure {
  const hint = `Nothing was changed. Send fewer at a time, or try again later.${note ? ` ${note}` : ''}`;
  return new Failure('slow_down', message, hint).withFacts({ retryAfterSeconds: 1 });
}

export class Shares {
  readonly #limits: ShareLimits;
  readonly #held = new Map<string, number>();
  #used = 0;

  constructor(limits: ShareLimits) {
    this.#limits = limits;
  }

  /** Why `caller` may not take `amount` more, or undefined if it may. */
  refusal(caller: string, amount = 1): Failure | undefined {
    const {
      total,
      each = Math.ceil(total / 2),
      light = Math.ceil(total / 64),
      describe,
      note,
    } = this.#limits;
    const held = (this.#held.get(caller) ?? 0) + amount;
    const used = this.#used + amount;
    if (held > each) {
      return overLimit(`This caller is at its limit of ${describe(each)}.`, note);
    }
    if (used > total) {
      return overLimit(`The broker is at its limit of ${describe(total)}.`, note);
    }
    if (used > total * OPEN_TO_ALL && held > light) {
      const message = `The broker is near its limit of ${describe(total)}, and keeps the rest for other callers.`;
      return overLimit(message, note);
    }
    return undefined;
  }

  /** Counts `amount` without checking the limits. The function that it returns gives it back, at most once. */
  take(caller: string, amount = 1): () => void {
    let left = amount;
    this.#add(caller, amount);
    return () => {
      this.#add(caller, -left);
      left = 0;
    };
  }

  #add(caller: string, amount: number): void {
    const held = (this.#held.get(caller) ?? 0) + amount;
    this.#used += amount;
    if (held > 0) {
      this.#held.set(caller, held);
    } else {
      this.#held.delete(caller);
    }
  }
}

/** The bytes of the messages that one listener has in memory. */
export function messageMemory(): Shares {
  return new Shares({
    total: LIMITS.messageBytesAtOnce,
    light: LIMITS.messageBytes,
    describe: (bytes) => `${bytes / MIB} MiB of messages under way`,
  });
}
