/** Remembered grants. They come out of the file paused, and only `resume` puts one in force. */

import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { hasCode } from '../../protocol/errors.ts';
import type { Caller } from '../../protocol/views.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import type { BatchedLog } from '../audit/batched-log.ts';
import { openRevocable, replaceRevocable } from '../audit/revocable.ts';
import type { Clock } from '../clock.ts';
import { type Proof, requireProof } from '../presence/proof.ts';
import { findSecret } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import { digest } from '../vault/cipher.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { type Approval, type Approvals, type Grant, isGrant } from './approvals.ts';
import {
  type Ending,
  eraseRemembered,
  type Listing,
  type RememberedTerms,
  readListing,
  rememberedKeys,
  rememberedTerms,
  writeListing,
} from './remembered-listings.ts';

/** The time of the last use is written no more often, so that a burst of calls costs one commit. */
const LAST_USE_PRECISION_MS = 60_000;

export interface RememberedParts {
  file: VaultFile;
  clock: Clock;
  approvals: Approvals;
  batchedLog: BatchedLog;
  onResume(): void;
}

export function rulesDigest({ metadata: { rules, approve } }: Secret): string {
  return digest(['rules', JSON.stringify([rules, approve])]).toString('hex');
}

/** Call it in the transaction of the approval's audit row, after that row. */
export function storeRemembered(vault: Vault, key: string, value: RememberedTerms, proof: Proof): void {
  requireProof(proof);
  replaceRevocable(vault, 'remembered', key, { terms: rememberedTerms.parse(value) });
  writeListing(vault, key, { terms: value });
}

/** Undefined when the record is missing, edited or revoked. */
function readSealedTerms(vault: Vault, key: string): RememberedTerms | undefined {
  return z.object({ terms: rememberedTerms }).safeParse(openRevocable(vault, 'remembered', key)).data?.terms;
}

function isSecretAsApproved(vault: Vault, { id, uid, rules }: RememberedTerms): boolean {
  try {
    const secret = findSecret(vault, id);
    return secret?.uid === uid && rulesDigest(secret) === rules;
  } catch (error) {
    if (hasCode(error, 'tampered', 'vault_newer')) {
      return false;
    }
    throw error;
  }
}

function setPaused(grants: readonly Grant[], isPaused: boolean): void {
  for (const { remembered } of grants) {
    if (remembered) {
      remembered.isPaused = isPaused;
    }
  }
}

export class RememberedGrants {
  readonly #parts: RememberedParts;
  /** By key: what each grant in memory was made from. */
  readonly #listings = new Map<string, Listing>();

  constructor(parts: RememberedParts) {
    this.#parts = parts;
  }

  all(): Grant[] {
    return this.#parts.approvals.grants().filter(({ remembered }) => remembered);
  }

  paused(): Grant[] {
    return this.all().filter(({ remembered }) => remembered?.isPaused);
  }

  /** Runs when a vault's file is opened. */
  load(vault: Vault): void {
    this.#parts.approvals.remove(({ remembered }) => remembered !== undefined);
    this.#listings.clear();
    for (const key of rememberedKeys(vault)) {
      const listing = readListing(vault, key);
      if (listing) {
        this.#add(key, listing, { isPaused: true, asker: '' });
      }
    }
  }

  /** For terms that `storeRemembered` has just committed. */
  addApproved(key: string, terms: RememberedTerms, asker: string): void {
    this.#add(key, { terms }, { isPaused: false, asker });
  }

  pause(): void {
    setPaused(this.all(), true);
  }

  /** Only for grants that were listed to the human, who then proved presence. Returns those that passed their check. */
  resume(listed: readonly Grant[], caller: Caller): Grant[] {
    const vault = this.#parts.file.open();
    const paused = new Set(this.paused());
    const resumed = listed.filter((grant) => paused.has(grant) && !this.#flaw(vault, grant.scope.key));
    if (resumed.length > 0) {
      appendAudit(vault, callerEvent(caller, 'remembered.resume', { detail: { count: resumed.length } }));
      setPaused(resumed, false);
      this.#parts.onResume();
    }
    return resumed;
  }

  /** Runs at each unlock, and ends every record that has expired or fails its check. */
  prune(): void {
    const vault = this.#parts.file.open();
    const ended = [...new Set([...rememberedKeys(vault), ...this.#listings.keys()])].flatMap((key) => {
      const why = this.#flaw(vault, key);
      return why ? [{ key, why }] : [];
    });
    const keys = new Set(ended.map(({ key }) => key));
    this.#parts.approvals.remove((approval) => isGrant(approval) && keys.has(approval.scope.key));
    this.erase(ended);
  }

  /** For grants that have left `Approvals`. */
  erase(ended: readonly { key: string; why: Ending }[]): void {
    for (const { key } of ended) {
      this.#listings.delete(key);
    }
    if (ended.length > 0) {
      eraseRemembered(this.#parts.file.open(), ended);
    }
  }

  noteUse(used: readonly Approval[]): void {
    for (const { scope, lastUsedAt = 0 } of used.filter(isGrant)) {
      const listing = this.#listings.get(scope.key);
      if (listing && Math.abs(lastUsedAt - (listing.lastUsedAt ?? 0)) >= LAST_USE_PRECISION_MS) {
        listing.lastUsedAt = lastUsedAt;
        this.#parts.batchedLog.noteSealed({
          write: (vault) => void (this.#listings.has(scope.key) && writeListing(vault, scope.key, listing)),
        });
      }
    }
  }

  #flaw(vault: Vault, key: string): Ending | undefined {
    const terms = readSealedTerms(vault, key);
    if (!terms || !isDeepStrictEqual(terms, this.#listings.get(key)?.terms)) {
      return 'not authentic';
    }
    if (terms.expiresAt <= this.#parts.clock().date) {
      return 'expired';
    }
    return isSecretAsApproved(vault, terms) ? undefined : 'secret changed';
  }

  #add(key: string, listing: Listing, { isPaused, asker }: { isPaused: boolean; asker: string }): void {
    const { project, level, grantedAt, expiresAt, rules: _rules, ...scope } = listing.terms;
    this.#listings.set(key, listing);
    this.#parts.approvals.addGrant({
      holder: { kind: 'project', project },
      scope: { ...scope, key, asker },
      level,
      once: false,
      seconds: (expiresAt - this.#parts.clock().date) / 1000,
      remembered: { isPaused, grantedAt },
      lastUsedAt: listing.lastUsedAt,
    });
  }
}
