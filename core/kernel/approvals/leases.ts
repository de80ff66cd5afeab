/**
 * Every use of a secret holds a lease, and whatever is derived from the secret hangs on one. So one review ends
 * them all, whichever feature or transport they belong to, and no feature has to remember to forget.
 */

import { isDeepStrictEqual } from 'node:util';
import { Failure } from '../../protocol/errors.ts';
import type { Caller } from '../../protocol/views.ts';
import { toFailure } from '../dispatch/failures.ts';
import { findSecret, requireUsable } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import type { FieldsOf } from '../secrets/values.ts';
import type { Vault } from '../vault/vault.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import type { Approval, Approvals } from './approvals.ts';
import type { Coverage } from './coverage.ts';
import type { Rotation } from './renewals.ts';
import { credentialKey, Renewals } from './renewals.ts';

/** An approval or a secret that runs out raises no event. */
const REVIEW_MS = 1000;
const ASK_THE_HUMAN = 'Ask the human how to go on.';

export interface Lease extends Omit<Coverage, 'shortfall'> {
  /** Aborts when an approval ends, the vault locks, the secret changes or the caller goes. */
  signal: AbortSignal;
  /** Throws once the lease has ended. */
  values(): ReadonlyMap<string, string>;
  /** A cache for what is made from the secret. It is shared by its leases, and lasts while one of their approvals does. */
  derived<Value>(key: symbol, create: () => Value): Value;
  renewal: Renewal;
  finish(): void;
}

/** For a field that a server replaces, such as a refresh token. These outlast the lease, so that no new value is lost. */
export interface Renewal {
  /** Runs a renewal once any earlier one of this secret has ended. */
  inTurn<Result>(renew: () => Promise<Result>): Promise<Result>;
  /** Undefined for a field that is kept elsewhere. */
  latest(field: string): string | undefined;
  replace(field: string, rotation: Rotation): void;
}

interface SecretInUse {
  secret: Secret;
  vault: Vault;
  /** The vault's count of writes when the secret was last seen unchanged. */
  writes: number;
  approvals: Set<Approval>;
  /** For each lease, the way to end it and the test of whether its approvals still serve. */
  leases: Map<(reason: unknown) => void, () => boolean>;
  derived: Map<symbol, unknown>;
}

/** The broker's own renewal of a field is no change. */
function isUnchanged(before: Secret, now: Secret | undefined): boolean {
  const essence = ({ metadata: { updatedAt, updatedBy, changedAt, change, ...rest } }: Secret): unknown =>
    rest;
  return (
    now?.uid === before.uid &&
    (now.metadataText === before.metadataText ||
      (credentialKey(now) === credentialKey(before) && isDeepStrictEqual(essence(now), essence(before))))
  );
}

function changedDuringUse({ id }: Secret): Failure {
  return new Failure(
    'conflict',
    `The secret ${id} was changed during the call.`,
    'Check whether the call took effect before you repeat it.',
  );
}

function approvalEnded(): Failure {
  return new Failure('not_approved', 'The grant ended during the call.', ASK_THE_HUMAN);
}

export class Leases {
  readonly renewals: Renewals;
  readonly #file: VaultFile;
  readonly #approvals: Approvals;
  readonly #beforeReview: () => void;
  /** By uid. */
  readonly #inUse = new Map<string, SecretInUse>();
  readonly #watchers = new Map<() => boolean, () => void>();
  #timer: NodeJS.Timeout | undefined;

  constructor(file: VaultFile, approvals: Approvals, beforeReview: () => void) {
    this.#file = file;
    this.#approvals = approvals;
    this.#beforeReview = beforeReview;
    this.renewals = new Renewals(file);
  }

  /** Spends the approvals. Only `Access` calls this, once it has found that they cover the fields. */
  issue(
    {
      approvals,
      values,
      shortfall: _none,
      ...covered
    }: Coverage & { approvals: Approval[]; values: ReadonlyMap<string, string> },
    caller: Caller,
    callerGone: AbortSignal | undefined,
  ): Lease {
    const use = this.#entryFor(covered.secret);
    const controller = new AbortController();
    let held: typeof values | undefined = values;
    const finish = (): void => {
      held = undefined;
      callerGone?.removeEventListener('abort', onCallerGone);
      if (use.leases.delete(end)) {
        this.#approvals.endUse(approvals);
        this.#forgetIfUnneeded(use);
      }
    };
    const end = (reason: unknown): void => {
      finish();
      controller.abort(reason);
    };
    const onCallerGone = (): void => end(callerGone?.reason);
    this.#approvals.beginUse(approvals);
    use.leases.set(end, () =>
      approvals.every((approval) => this.#approvals.stillServes(approval, caller, covered.fields)),
    );
    for (const approval of approvals) {
      use.approvals.add(approval);
    }
    callerGone?.addEventListener('abort', onCallerGone);
    if (callerGone?.aborted) {
      onCallerGone();
    }
    const requireHeld = (): typeof values => {
      if (!held) {
        throw controller.signal.reason ?? new TypeError('This lease was finished.');
      }
      return held;
    };
    return {
      ...covered,
      signal: controller.signal,
      values: requireHeld,
      derived<Value>(key: symbol, create: () => Value): Value {
        requireHeld();
        use.derived.set(key, use.derived.get(key) ?? create());
        return use.derived.get(key) as Value;
      },
      renewal: this.#renewalFor(use, covered),
      finish,
    };
  }

  /** Calls `onEnd` at the first review that finds `isNeeded` false. Returns the way to stop watching. */
  watch(isNeeded: () => boolean, onEnd: () => void): () => void {
    this.#watchers.set(isNeeded, onEnd);
    this.#keepReviewing();
    return () => void this.#watchers.delete(isNeeded);
  }

  /** Runs after every change, and each second while anything is in use. */
  review(): void {
    this.#beforeReview();
    for (const use of this.#inUse.values()) {
      this.#reviewUse(use);
    }
    for (const [isNeeded, onEnd] of this.#watchers) {
      if (!isNeeded()) {
        this.#watchers.delete(isNeeded);
        onEnd();
      }
    }
    if (this.#inUse.size + this.#watchers.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    if (this.#file.unlocked) {
      this.renewals.saveWaiting();
    }
  }

  #keepReviewing(): void {
    this.#timer ??= setInterval(() => this.review(), REVIEW_MS).unref();
  }

  #entryFor(secret: Secret): SecretInUse {
    const vault = this.#file.openAhead();
    const known = this.#inUse.get(secret.uid);
    if (known?.vault === vault && known.secret.id === secret.id && isUnchanged(known.secret, secret)) {
      return known;
    }
    if (known) {
      this.#endAll(known, changedDuringUse(secret));
    }
    const use = {
      secret,
      vault,
      writes: vault.secretWrites,
      approvals: new Set<Approval>(),
      leases: new Map(),
      derived: new Map(),
    };
    this.#inUse.set(secret.uid, use);
    this.#keepReviewing();
    return use;
  }

  #reviewUse(use: SecretInUse): void {
    if (!use.vault.unlocked) {
      this.#endAll(use, new Failure('locked', 'The vault was locked during the call.', ASK_THE_HUMAN));
      return;
    }
    for (const [end, isApproved] of use.leases) {
      if (!isApproved()) {
        end(approvalEnded());
      }
    }
    try {
      const now = use.writes === use.vault.secretWrites ? use.secret : findSecret(use.vault, use.secret.id);
      if (!now || !isUnchanged(use.secret, now)) {
        throw changedDuringUse(use.secret);
      }
      requireUsable(now);
      use.writes = use.vault.secretWrites;
      this.#forgetIfUnneeded(use);
    } catch (error) {
      this.#endAll(use, toFailure(error));
    }
  }

  #forgetIfUnneeded(use: SecretInUse): void {
    for (const approval of use.approvals) {
      if (!this.#approvals.holds(approval)) {
        use.approvals.delete(approval);
      }
    }
    if (use.leases.size === 0 && (use.approvals.size === 0 || use.derived.size === 0)) {
      this.#forget(use);
    }
  }

  #endAll(use: SecretInUse, reason: Failure): void {
    this.#forget(use);
    for (const end of use.leases.keys()) {
      end(reason);
    }
  }

  #forget(use: SecretInUse): void {
    use.derived.clear();
    if (this.#inUse.get(use.secret.uid) === use) {
      this.#inUse.delete(use.secret.uid);
    }
  }

  #renewalFor(use: SecretInUse, { secret, fields }: FieldsOf): Renewal {
    const leased = (field: string): string => {
      if (!fields.includes(field)) {
        throw new TypeError('A lease renews only its own fields.');
      }
      return field;
    };
    const requireInUse = (): void => {
      if (this.#inUse.get(secret.uid) !== use) {
        throw approvalEnded();
      }
    };
    return {
      // A renewal that waited for its turn must not reach the server once nobody may use the secret.
      inTurn: (renew) =>
        this.renewals.inTurn(secret, () => {
          requireInUse();
          return renew();
        }),
      latest: (field) => {
        requireInUse();
        return this.renewals.latest(secret, leased(field));
      },
      replace: (field, rotation) => this.renewals.replace(secret, leased(field), rotation),
    };
  }
}
