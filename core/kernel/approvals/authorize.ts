/** The only way from a caller's approvals to a secret's values. */

import type { Level } from '../../protocol/levels.ts';
import { appendAllToAudit } from '../audit/append.ts';
import { declareCommand, maskedEvent } from '../audit/call-log.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { kernelOf, unlockFor } from '../dispatch/invocation.ts';
import { changedMeanwhile, requireSecret } from '../secrets/lookup.ts';
import { recordThisTick, secretThisTick, valuesThisTick } from '../secrets/per-tick-cache.ts';
import type { Secret } from '../secrets/rows.ts';
import type { Fetched, FieldsOf } from '../secrets/values.ts';
import { fetchReferences, fieldValues } from '../secrets/values.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultSource } from '../vault/vault-file.ts';
import { type Approval, type Approvals, isGrant } from './approvals.ts';
import type { Coverage, Shortfall, Wanted } from './coverage.ts';
import { claimOf, coverageOf } from './coverage.ts';
import type { Lease } from './leases.ts';
import { credentialKey } from './renewals.ts';

export interface Use extends Wanted {
  /** The secret as the feature saw it when it judged its rules. The lease is refused if they have changed since. */
  planned?: Secret;
  /** The digest of a call that needs an approval of its own, besides the one for the secret. */
  alsoExact?: string | undefined;
}

export interface Purpose {
  level: Level;
  /** Completes "unlock the vault and …". */
  description: string;
  /** The audit row of each lease. */
  action: string;
  detail(covered: Coverage): Record<string, unknown>;
  /** The last word before anything is spent, as for a rate limit. It throws to call the use off. */
  beforeSpending?(): void;
  /** For a use that outlasts the handler, as a streamed answer does. It lasts until this aborts, or `finish`. */
  lastsUntil?: AbortSignal;
}

/** All or nothing: with any shortfall there are no leases, and no approval for one use is spent. */
export interface Authorization {
  leases: Lease[];
  shortfalls: Shortfall[];
}

type Covered = ReturnType<typeof coverageOf>;

/** Calls that arrive together share one check that the file is still in its place. Their commit checks again. */
function vaultThisTick(file: VaultSource): Vault {
  return recordThisTick(file.openAhead(), 'file', file.path, () => file.open());
}

/** What `dispatch` gives to a method with the authority `lease`. It serves that one caller. */
export class Access {
  readonly #call: Invocation;
  readonly #approvals: Approvals;
  readonly #endingWithHandler: Lease[] = [];

  constructor(call: Invocation) {
    this.#call = call;
    this.#approvals = kernelOf(call).session.approvals;
  }

  /** Looks only: it decrypts nothing and spends nothing. */
  coverage(secret: Secret, wanted: Wanted, level: Level): Coverage {
    const { approvals: _approvals, ...coverage } = coverageOf(this.#call, secret, wanted, level);
    return coverage;
  }

  holdsAnyGrant(): boolean {
    return this.#approvals.grantsFor(claimOf(this.#call)).length > 0;
  }

  async authorize(uses: Use[], purpose: Purpose): Promise<Authorization> {
    const call = this.#call;
    const cover = (): Covered[] => uses.map((use) => this.#cover(use, purpose));
    const isWhole = (all: Covered[]): boolean => all.every(({ shortfall }) => !shortfall);
    let covered = cover();
    // A caller with no approval gets no prompt. Only once unlocked is the metadata known to be the human's.
    if (uses.length > 0 && !call.file.unlocked && isWhole(covered)) {
      await unlockFor(call, purpose.description);
      covered = cover();
    }
    let fetched: Fetched = new Map();
    if (isWhole(covered) && covered.some(({ secret }) => secret.metadata.references)) {
      fetched = await fetchReferences(call.file.open(), covered, purpose.lastsUntil ?? call.signal);
      covered = cover();
    }
    // Nothing waits between that check and the spending, so no approval can end or be used twice in between.
    const shortfalls = covered.flatMap(({ shortfall }) => shortfall ?? []);
    const leases =
      shortfalls.length > 0 || uses.length === 0 ? [] : await this.#issue(covered, fetched, purpose);
    return { leases, shortfalls };
  }

  /**
   * Calls `onEnd` once the caller's approvals cover none of these uses any more, for something that holds no
   * value itself and stays open for them, as a proxy does. Returns the way to stop watching.
   */
  watch(uses: FieldsOf[], level: Level, onEnd: () => void): () => void {
    const { caller, task } = this.#call;
    const forOneUse = uses
      .flatMap(({ secret }) => [...this.#byField(secret, level).values()])
      .filter(({ once }) => once);
    // For a secret marked each-use, the command that the human saw is this whole task.
    for (const approval of forOneUse) {
      const { eachUse, seconds } = approval;
      if (eachUse?.command !== undefined) {
        const term = { once: false, seconds: eachUse.isTimed ? seconds : undefined };
        Object.assign(approval, { ...term, eachUse: { ...eachUse, task } });
      }
    }
    // Any other approval for one use covers nothing once its call has begun, and that call may finish.
    const isFinishing = (approval: Approval): boolean =>
      isGrant(approval) && this.#approvals.stillServes(approval, caller, approval.scope.fields);
    const stop = kernelOf(this.#call).leases.watch(
      () => this.coversAny(uses, level) || forOneUse.some(isFinishing),
      onEnd,
    );
    return () => {
      stop();
      this.#approvals.remove(({ eachUse }) => eachUse?.task === task);
    };
  }

  coversAny(uses: FieldsOf[], level: Level): boolean {
    return uses.some(({ secret, fields }) =>
      fields.every((field) => this.#byField(secret, level).has(field)),
    );
  }

  close(): void {
    for (const lease of this.#endingWithHandler) {
      lease.finish();
    }
  }

  #byField(secret: Secret, level: Level): Map<string, Approval> {
    return this.#approvals.covering({ caller: this.#call.caller, task: this.#call.task }, secret, level);
  }

  #cover(use: Use, { level, lastsUntil }: Purpose): Covered {
    const call = this.#call;
    const secret = lastsUntil
      ? secretThisTick(vaultThisTick(call.file), use.id)
      : requireSecret(call.file.open(), use.id);
    // For a secret marked each-use, the approval of a call is all that the call needs.
    const onlyExact = secret.metadata.approve === 'each-use' ? use.alsoExact : undefined;
    const covered = coverageOf(call, secret, onlyExact ? { ...use, exact: onlyExact } : use, level);
    const { planned = secret } = use;
    if (!covered.shortfall && planned !== secret && credentialKey(planned) !== credentialKey(secret)) {
      throw changedMeanwhile(use.id);
    }
    if (use.alsoExact === undefined || onlyExact || covered.shortfall) {
      return covered;
    }
    const exactly = coverageOf(call, secret, { ...use, exact: use.alsoExact }, level);
    return {
      ...covered,
      shortfall: exactly.shortfall,
      approvals: [...covered.approvals, ...exactly.approvals],
    };
  }

  /** No lease is handed out before its audit row is on the disk. */
  async #issue(covered: Covered[], fetched: Fetched, purpose: Purpose): Promise<Lease[]> {
    const { autoLock, batchedLog, file, givenValues, leases, session } = kernelOf(this.#call);
    const { lastsUntil } = purpose;
    const vault = file.openAhead();
    vault.requireUnlocked();
    const opened = covered.map((each) => ({
      ...each,
      values: (lastsUntil ? valuesThisTick : fieldValues)(vault, each, fetched),
    }));
    if (purpose.level !== 'use') {
      for (const { secret, values } of opened) {
        givenValues.note(this.#call.caller, secret, values);
      }
      // The command may quote one of these very values.
      declareCommand(this.#call, this.#call.task.command);
    }
    const events = covered.map((each) =>
      maskedEvent(this.#call, purpose.action, {
        secret: each.secret.id,
        requester: each.requester,
        detail: purpose.detail(each),
      }),
    );
    purpose.beforeSpending?.();
    if (!lastsUntil) {
      appendAllToAudit(vault, events);
    }
    const issued = opened.map((each) => leases.issue(each, this.#call.caller, lastsUntil));
    session.remembered.noteUse(covered.flatMap(({ approvals }) => approvals));
    autoLock.noteUse();
    if (!lastsUntil) {
      this.#endingWithHandler.push(...issued);
      return issued;
    }
    try {
      // Calls to an API come in crowds, so they share a commit.
      await Promise.all(events.map((event) => batchedLog.record(event)));
      return issued;
    } catch (error) {
      for (const lease of issued) {
        lease.finish();
      }
      throw error;
    }
  }
}
