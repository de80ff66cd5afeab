import { createHash, randomBytes } from 'node:crypto';
import { TOKEN_PREFIX } from '../../protocol/remote/names.ts';
import type { TokenTerms } from '../../protocol/remote/tokens.ts';
import type { Session } from '../approvals/session.ts';
import type { Clock } from '../clock.ts';
import { type Proof, requireProof } from '../presence/proof.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { AccessToken } from './access-token.ts';
import { readTokens, type StoredToken } from './records.ts';
import { monthOf } from './spending.ts';

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/**
 * The vault's tokens. They are read once and then kept, so that a locked vault still knows its callers, and no edit
 * to the file revives a token or refills a budget. Revoked tokens stay, so that a refusal can name the cause.
 */
export class Tokens {
  readonly #file: VaultFile;
  readonly #clock: Clock;
  readonly #session: Session;
  readonly #onEnd: () => void;
  readonly #byHash = new Map<string, AccessToken>();
  #source: Vault | undefined;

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
    const token = this.#byHash.get(hashOf(text));
    if (token && !token.isRevoked && !token.isExpired) {
      // A date that was wrong for a while may have ended the token, or only its approval.
      token.resume();
      this.#approve(token);
    }
    return token;
  }

  /** `store` must commit the record and return it, or throw. */
  create(
    terms: TokenTerms,
    seconds: number,
    proof: Proof,
    store: (token: Omit<StoredToken, 'since'>) => StoredToken,
  ): { token: AccessToken; text: string } {
    requireProof(proof);
    this.#load();
    const text = TOKEN_PREFIX + randomBytes(32).toString('base64url');
    const { date } = this.#clock();
    const stored = store({
      terms,
      id: randomBytes(8).toString('hex'),
      hash: hashOf(text),
      createdAt: date,
      expiresAt: date + seconds * 1000,
      spent: { month: monthOf(date), micros: 0 },
    });
    this.revoke(terms.name);
    return { token: this.#admit(stored), text };
  }

  /** In memory only. False if no token has that name. */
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

  #admit(stored: StoredToken): AccessToken {
    const token = new AccessToken(stored, this.#clock);
    this.#byHash.set(stored.hash, token);
    this.#approve(token);
    return token;
  }

  /** The token's scope becomes an approval like any other, unless it is one already. The level `list` needs none. */
  #approve({ stored: { id, terms }, millisecondsLeft }: AccessToken): void {
    const { approvals } = this.#session;
    const isApproved = approvals
      .live()
      .some(
        ({ holder, scope }) => scope.kind === 'patterns' && holder.kind === 'token' && holder.tokenId === id,
      );
    if (terms.level !== 'list' && !isApproved) {
      approvals.addPatterns({
        holder: { kind: 'token', tokenId: id },
        scope: { kind: 'patterns', globs: terms.scope },
        level: terms.level === 'use' ? 'use' : 'read',
        once: false,
        seconds: millisecondsLeft / 1000,
      });
    }
  }

  #unrevoked(): AccessToken[] {
    return [...this.#byHash.values()].filter((token) => !token.isRevoked);
  }

  #end(token: AccessToken, ending: Parameters<AccessToken['end']>[0]): void {
    token.end(ending);
    this.#session.forgetToken(token.stored.id);
    this.#onEnd();
  }

  /** Reads the records once, and again only when a daily copy has taken the vault's place. */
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
