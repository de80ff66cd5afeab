/** What the broker remembers of one secret between calls: its current token, and what to scrub. */
import type { Token } from './auth/scheme.ts';
import { type Filter, Scrubber } from './scrubbing/scrubber.ts';

const USUAL_LIFE_SECONDS = 300;
const EARLY_SECONDS = 60;
/** An old token may still be valid, and may still come back in an answer. */
const MOST_REMEMBERED = 32;

export class Credential {
  readonly #label: string;
  readonly #newExtra: (() => Filter) | undefined;
  readonly #values = new Set<string>();
  #scrubber: Scrubber | undefined;
  #token: { value: string; obtainedAt: number; renewAt: number } | undefined;
  #obtaining: Promise<string> | undefined;

  constructor(label: string, newExtra?: () => Filter) {
    this.#label = label;
    this.#newExtra = newExtra;
  }

  get scrubber(): Scrubber {
    this.#scrubber ??= new Scrubber(this.#label, [...this.#values], this.#newExtra);
    return this.#scrubber;
  }

  /** Each call names its values again, so only those that have long been out of use are forgotten. */
  scrub(value: string): void {
    if (!this.#values.delete(value)) {
      this.#scrubber = undefined;
    }
    this.#values.add(value);
    for (const oldest of this.#values.size > MOST_REMEMBERED ? [...this.#values].slice(0, 1) : []) {
      this.#values.delete(oldest);
    }
  }

  async token(obtain: () => Promise<Token>): Promise<string> {
    // A token that seems to come from the future was obtained under a wrong date, and may have expired long since.
    if (this.#token && Date.now() >= this.#token.obtainedAt && Date.now() < this.#token.renewAt) {
      return this.#token.value;
    }
    this.#obtaining ??= this.#renew(obtain).finally(() => {
      this.#obtaining = undefined;
    });
    return this.#obtaining;
  }

  /** After a 401. False for a token that is new, so that a call which is always refused cannot force renewals. */
  dropToken(value: string): boolean {
    const token = this.#token;
    if (token?.value === value && Math.abs(Date.now() - token.obtainedAt) < EARLY_SECONDS * 1000) {
      return false;
    }
    this.#token = token?.value === value ? undefined : token;
    return true;
  }

  async #renew(obtain: () => Promise<Token>): Promise<string> {
    const obtainedAt = Date.now();
    const { value, expiresInSeconds: life = USUAL_LIFE_SECONDS } = await obtain();
    this.#token = {
      value,
      obtainedAt,
      renewAt: obtainedAt + (life - Math.min(EARLY_SECONDS, life / 2)) * 1000,
    };
    return value;
  }
}
