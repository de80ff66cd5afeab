import { Failure } from '../../protocol/errors.ts';
import type { TokenTerms } from '../../protocol/remote/tokens.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import { type Clock, type Moment, steadyElapsed } from '../clock.ts';
import type { Vault } from '../vault/vault.ts';
import type { StoredToken } from './records.ts';
import { writeToken } from './records.ts';
import { TokenUsage } from './usage.ts';

/** How far the date may be before a token's creation, as it is after a mistake about the time zone. */
const DATE_TOLERANCE_MS = 24 * 3600_000;

/** One token while the broker runs: what it may do, until when, and its calls under way. */
export class AccessToken extends TokenUsage {
  readonly stored: StoredToken;
  readonly underWay = new Set<AbortController>();
  readonly #clock: Clock;
  readonly #loadedAt: Moment;
  #ending: 'has expired' | 'was revoked' | undefined;

  constructor(stored: StoredToken, clock: Clock) {
    super(stored, clock);
    this.stored = stored;
    this.#clock = clock;
    this.#loadedAt = clock();
  }

  get terms(): TokenTerms {
    return this.stored.terms;
  }

  /**
   * The date and the steady clocks each give a limit, and the nearer one counts. So setting the date back extends
   * nothing while the broker runs, and a date that is too late ends the token only until it is corrected.
   */
  get millisecondsLeft(): number {
    const { createdAt, expiresAt } = this.stored;
    const now = this.#clock();
    // Either the date was set back before a restart, or it was too late when the token was created.
    if (Math.max(this.#loadedAt.date, now.date) < createdAt - DATE_TOLERANCE_MS) {
      return 0;
    }
    const leftWhenLoaded = expiresAt - Math.max(this.#loadedAt.date, createdAt);
    return Math.min(expiresAt - now.date, leftWhenLoaded - steadyElapsed(this.#loadedAt, now));
  }

  get isExpired(): boolean {
    return this.millisecondsLeft <= 0;
  }

  get hasEnded(): boolean {
    return this.#ending !== undefined;
  }

  get isRevoked(): boolean {
    return this.#ending === 'was revoked';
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

  end(ending: 'has expired' | 'was revoked'): void {
    this.#ending = ending;
    for (const call of this.underWay) {
      call.abort(this.#refusal());
    }
  }

  /** Undoes an expiry that a wrong date caused. */
  resume(): void {
    if (!this.isRevoked) {
      this.#ending = undefined;
    }
  }

  #refusal(): Failure {
    const message = `The token ${this.terms.name} ${this.#ending ?? 'has expired'}.`;
    const isDateInDoubt = !this.isRevoked && this.#clock().date < this.stored.expiresAt;
    const hint = isDateInDoubt
      ? "The date on the broker's computer is wrong, or was. The human can correct it and restart the broker, or make another token."
      : 'The human can make another: agent-password token create';
    return new Failure('bad_token', message, hint);
  }
}
