import { Failure } from '../../protocol/errors.ts';
import type { TokenTerms, TokenView } from '../../protocol/remote/tokens.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';
import type { Vault } from '../vault/vault.ts';
import type { StoredToken } from './records.ts';
import { writeToken } from './records.ts';

export const MICROS = 1_000_000;

const LAST_USE_PRECISION_MS = 60_000;

export function monthOf(date: number): string {
  return new Date(date).toISOString().slice(0, 7);
}

/** One token while the broker runs: what it may do, what it has spent, and its calls under way. */
export class AccessToken {
  readonly stored: StoredToken;
  readonly underWay = new Set<AbortController>();
  /** The part of `spent` that is set aside for calls under way. */
  reserved = 0;
  readonly #clock: Clock;
  readonly #loadedAt: Moment;
  #ending: 'has expired' | 'was revoked' | undefined;

  constructor(stored: StoredToken, clock: Clock) {
    this.stored = stored;
    this.#clock = clock;
    this.#loadedAt = clock();
  }

  get terms(): TokenTerms {
    return this.stored.terms;
  }

  /** Setting the date back does not extend it while the broker runs. */
  get isExpired(): boolean {
    return elapsed(this.#loadedAt, this.#clock()) >= this.stored.expiresAt - this.#loadedAt.date;
  }

  get hasEnded(): boolean {
    return this.#ending !== undefined;
  }

  get isRevoked(): boolean {
    return this.#ending === 'was revoked';
  }

  /** Millionths of a US dollar this month. */
  get spent(): number {
    const { month, micros } = this.stored.spent;
    return monthOf(this.#clock().date) > month ? 0 : micros;
  }

  sees(id: string): boolean {
    return this.terms.scope.some((glob) => globCovers(glob, id));
  }

  mayWrite(id: string): boolean {
    return this.terms.level === 'write' && this.sees(id);
  }

  /** Saves its spending and its last use. */
  write(vault: Vault): void {
    if (!this.isRevoked) {
      writeToken(vault, this.stored);
    }
  }

  requireLive(): void {
    if (this.hasEnded || this.isExpired) {
      throw this.#refusal();
    }
  }

  /** True when the time of its last use has changed enough to be stored. */
  noteUse(): boolean {
    const { date } = this.#clock();
    const isNew = Math.abs(date - (this.stored.lastUsedAt ?? 0)) >= LAST_USE_PRECISION_MS;
    this.stored.lastUsedAt = isNew ? date : this.stored.lastUsedAt;
    return isNew;
  }

  end(ending: 'has expired' | 'was revoked'): void {
    this.#ending = ending;
    for (const call of this.underWay) {
      call.abort(this.#refusal());
    }
  }

  /** Counts the most that a call can cost, until the function that it returns is told the real cost. */
  setAside(micros: number): (cost: number) => void {
    const month = this.#spend(micros);
    this.reserved += micros;
    return (cost) => {
      this.reserved -= micros;
      this.#spend(cost - (this.#spend(0) === month ? micros : 0));
    };
  }

  toView(): TokenView {
    const { createdAt, expiresAt, lastUsedAt } = this.stored;
    return {
      ...this.terms,
      createdAt: new Date(createdAt).toISOString(),
      expiresAt: new Date(expiresAt).toISOString(),
      expired: this.isExpired,
      lastUsedAt: lastUsedAt === undefined ? null : new Date(lastUsedAt).toISOString(),
      spent: this.spent / MICROS,
    };
  }

  /** Returns the month that it counted towards, which never goes back. */
  #spend(micros: number): string {
    const month = monthOf(Math.max(this.#clock().date, Date.parse(this.stored.spent.month)));
    this.stored.spent = { month, micros: this.spent + micros };
    return month;
  }

  #refusal(): Failure {
    const message = `The token ${this.terms.name} ${this.#ending ?? 'has expired'}.`;
    return new Failure('bad_token', message, 'The human can make another: agent-password token create');
  }
}
