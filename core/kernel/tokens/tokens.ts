import { createHash, randomBytes } from 'node:crypto';
import { TOKEN_PREFIX } from '../../protocol/remote/names.ts';
import type { TokenTerms } from '../../protocol/remote/tokens.ts';
import type { Session } from '../approvals/session.ts';
import type { Clock, Moment } from '../clock.ts';
import { elapsed } from '../clock.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { AccessToken, monthOf } from './access-token.ts';
import { readTokens, type StoredToken } from './records.ts';

const BETWEEN_NOTICES_MS = 10 * 60_000;

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/**
 * The vault's tokens. They are read once and then kept, so that a locked vault still knows its callers, and no edit
 * to the file revives a token or refills a budget. Revoked ones stay, to be told why they are refused.
 */
export class Tokens {
  readonly #file: VaultFile;
  readonly #clock: Clock;
  readonly #session: Session;
  readonly #onEnd: () => void;
  readonly #byHash = new Map<string, AccessToken>();
  #source: Vault | undefined;
  #lastLockedOut: Moment | undefined;

  constructor(file: VaultFile, clock: Clock, session: Session, onEnd: () => void) {
    this.#session = session;
    this.#file = file;
    this.#clock = clock;
    this.#onEnd = onEnd;
  }

  /** Throws if the vault has not been unlocked yet. */
  all(): AccessToken[] {
    this.#load();
    return this.#unrevoked().sort((left, right) => left.terms.name.localeCompare(right.terms.name));
  }

  /** The lookup is by hash, so its timing tells nothing of a token. */
  find(text: string): AccessToken | undefined {
    if (this.#file.unlocked) {
      this.#load();
    }
    return this.#byHash.get(hashOf(text));
  }

  /** `store` must commit it, or throw. */
  create(
    terms: TokenTerms,
    seconds: number,
    store: (token: StoredToken) => void,
  ): { token: AccessToken; text: string } {
    this.#load();
    const text = TOKEN_PREFIX + randomBytes(32).toString('base64url');
    const { date } = this.#clock();
    const stored = {
      terms,
      id: randomBytes(8).toString('hex'),
      hash: hashOf(text),
      since: 0,
      createdAt: date,
      expiresAt: date + seconds * 1000,
      spent: { month: monthOf(date), micros: 0 },
    };
    store(stored);
    this.revoke(terms.name);
    return { token: this.#admit(stored), text };
  }

  /** In memory only. False if there was none. */
  revoke(name: string): boolean {
    const token = this.#unrevoked().find(({ terms }) => terms.name === name);
    if (token) {
      this.#end(token, 'was revoked');
    }
    return token !== undefined;
  }

  endExpired(): void {
    for (const token of this.#unrevoked().filter((each) => !each.hasEnded && each.isExpired)) {
      this.#end(token, 'has expired');
    }
  }

  /** Whether to tell the human that a token found the vault locked. They are told once in ten minutes. */
  isNewlyLockedOut(): boolean {
    const now = this.#clock();
    const isNew = !this.#lastLockedOut || elapsed(this.#lastLockedOut, now) >= BETWEEN_NOTICES_MS;
    this.#lastLockedOut = isNew ? now : this.#lastLockedOut;
    return isNew;
  }

  noteUnlock(): void {
    this.#lastLockedOut = undefined;
  }

  /** Its scope becomes an approval like any other. At the level `list` it approves nothing. */
  #admit(stored: StoredToken): AccessToken {
    const { level, scope } = stored.terms;
    const token = new AccessToken(stored, this.#clock);
    this.#byHash.set(stored.hash, token);
    if (level !== 'list') {
      this.#session.approvals.addPatterns({
        holder: { kind: 'token', tokenId: stored.id },
        scope: { kind: 'patterns', globs: scope },
        level: level === 'use' ? 'use' : 'read',
        once: false,
        seconds: (stored.expiresAt - this.#clock().date) / 1000,
      });
    }
    return token;
  }

  #unrevoked(): AccessToken[] {
    return [...this.#byHash.values()].filter((token) => !token.isRevoked);
  }

  #end(token: AccessToken, ending: Parameters<AccessToken['end']>[0]): void {
    token.end(ending);
    this.#session.forgetToken(token.stored.id);
    this.#onEnd();
  }

  /** Again only when a daily copy has taken the vault's place. */
  #load(): void {
    const vault = this.#file.open();
    if (vault === this.#source) {
      return;
    }
    vault.requireUnlocked();
    const stored = readTokens(vault);
    this.#source = vault;
    for (const token of this.#unrevoked()) {
      this.#end(token, 'was revoked');
    }
    for (const each of stored) {
      this.#admit(each);
    }
  }
}
