import { createHash, randomBytes } from 'node:crypto';
import { TOKEN_PREFIX } from '../../protocol/remote/names.ts';
import type { TokenTerms } from '../../protocol/remote/tokens.ts';
import type { Clock } from '../clock.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { monthOf, Token } from './access-token.ts';
import { readTokens, type StoredToken } from './records.ts';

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
  readonly #onEnd: (id: string) => void;
  readonly #byHash = new Map<string, Token>();
  #source: Vault | undefined;

  constructor(file: VaultFile, clock: Clock, onEnd: (id: string) => void) {
    this.#file = file;
    this.#clock = clock;
    this.#onEnd = onEnd;
  }

  /** Throws if the vault has not been unlocked yet. */
  all(): Token[] {
    this.#load();
    return this.#unrevoked().sort((left, right) => left.terms.name.localeCompare(right.terms.name));
  }

  /** The lookup is by hash, so its timing tells nothing of a token. */
  find(text: string): Token | undefined {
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
  ): { token: Token; text: string } {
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
    const token = new Token(stored, this.#clock);
    this.#byHash.set(stored.hash, token);
    return { token, text };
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

  #unrevoked(): Token[] {
    return [...this.#byHash.values()].filter((token) => !token.isRevoked);
  }

  #end(token: Token, ending: Parameters<Token['end']>[0]): void {
    token.end(ending);
    this.#onEnd(token.stored.id);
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
      this.#byHash.set(each.hash, new Token(each, this.#clock));
    }
  }
}
