/** What the human has approved. A grant, a remembered grant and a token's scope differ only in holder, scope and term. */

import type { Exact } from '../../protocol/exact.ts';
import type { Level } from '../../protocol/levels.ts';
import { levelCovers } from '../../protocol/levels.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import type { Caller } from '../../protocol/views.ts';
import { agentKey, descendsFrom, isSameAgent } from '../callers/identify.ts';
import { type Project, worksIn } from '../callers/project.ts';
import type { Clock, Moment } from '../clock.ts';
import { elapsed } from '../clock.ts';
import type { Task } from '../dispatch/context.ts';
import { offeredFields } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import { type Restricted, Restrictions } from './restrictions.ts';

export type Holder =
  /** Every caller on this machine. */
  | { kind: 'session' }
  | { kind: 'agent'; agent: Caller; endsOnExit: boolean; withItsPrograms: boolean }
  | { kind: 'project'; project: Project }
  | { kind: 'token'; tokenId: string };

/** Some fields of one secret, as a request named them. */
export interface FieldScope {
  readonly kind: 'fields';
  /** The number by which the human revokes it. */
  readonly number: number;
  /** Random, and for a remembered grant the same after a restart. */
  readonly key: string;
  readonly id: string;
  readonly uid: string;
  readonly fields: readonly string[];
  /** Fields that were asked for with these, and that the human left out. */
  readonly declined: string[];
  readonly request: number;
  readonly requester: string;
  /** The key of the agent that asked. */
  readonly asker: string;
}

/** Every field of each secret whose id matches, also of those that are added later. */
export interface PatternScope {
  readonly kind: 'patterns';
  readonly globs: readonly string[];
}

export interface Approval<Scope = FieldScope | PatternScope> {
  readonly holder: Holder;
  readonly scope: Scope;
  readonly level: Level;
  readonly once: boolean;
  /** With none it lasts as long as the session. */
  readonly seconds: number | undefined;
  /** The one call or command that it serves. */
  readonly exact?: Exact | undefined;
  /** Only such an approval serves a secret marked each-use: for the command and folder that were shown, and then that one task. */
  readonly eachUse?:
    | { command: string | undefined; folder: string | null; isTimed: boolean; task?: Task }
    | undefined;
  /** Set on a remembered grant. While it is paused it serves nobody. */
  readonly remembered?: { isPaused: boolean; grantedAt: number } | undefined;
  readonly givenAt: Moment;
  lastUsedAt?: number | undefined;
}

export type Grant = Approval<FieldScope>;
type Terms<Scope> = Omit<Approval<Scope>, 'givenAt'>;

/** Who wants a secret, and for what. */
export interface Claim {
  caller: Caller;
  task?: Task;
  /** With the digest of a call or command, only the approvals of that count; otherwise only those of anything. */
  exact?: string | undefined;
  /** Counts paused grants too, to learn whether resuming them would help. No lease rests on such a claim. */
  withPaused?: boolean;
}

export function isGrant(approval: Approval): approval is Grant {
  return approval.scope.kind === 'fields';
}

export function restrictedAs({ scope: { key, uid, asker }, exact }: Grant): Restricted {
  return { key, uid, asker, exact: exact?.digest };
}

/** The session is this machine's, so a token holds only what was approved for it. */
function isHolder(holder: Holder, caller: Caller): boolean {
  switch (holder.kind) {
    case 'session':
      return !caller.remote;
    case 'agent':
      return holder.withItsPrograms
        ? descendsFrom(caller, agentKey(holder.agent))
        : isSameAgent(holder.agent, caller);
    case 'project':
      return worksIn(caller, holder.project);
    case 'token':
      return caller.remote?.id === holder.tokenId;
  }
}

function concerns({ scope }: Approval, { id, uid }: Pick<Secret, 'id' | 'uid'>): boolean {
  return scope.kind === 'fields'
    ? scope.uid === uid && scope.id === id
    : scope.globs.some((glob) => globCovers(glob, id));
}

function suitsEachUse({ eachUse }: Approval, { caller, task }: Claim): boolean {
  if (eachUse?.task) {
    return eachUse.task === task;
  }
  const isAsShown = eachUse?.command === task?.command && eachUse?.folder === caller.cwd;
  return eachUse !== undefined && (eachUse.command === undefined || isAsShown);
}

/** A token's scope is used before any grant, and a grant for one use last. */
function rank(approval: Approval): number {
  return isGrant(approval) ? 1 + Number(approval.once) : 0;
}

export function millisecondsLeft({ seconds, givenAt }: Approval, now: Moment): number {
  return seconds === undefined ? Infinity : seconds * 1000 - elapsed(givenAt, now);
}

/** Approvals are judged only from here, in memory, where the agent cannot edit them. */
export class Approvals {
  readonly restrictions = new Restrictions();
  readonly #clock: Clock;
  readonly #approvals = new Set<Approval>();
  /** Approvals for one use whose use is still under way, and can still be revoked. */
  readonly #finishing = new Set<Approval>();
  #lastNumber = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  addGrant(terms: Terms<Omit<FieldScope, 'kind' | 'number'>>): void {
    this.#lastNumber += 1;
    const scope = { ...terms.scope, kind: 'fields' as const, number: this.#lastNumber };
    this.#approvals.add({ ...terms, scope, givenAt: this.#clock() });
  }

  addPatterns(terms: Terms<PatternScope>): void {
    this.#approvals.add({ ...terms, givenAt: this.#clock() });
  }

  /** All that have not ended, paused ones included. */
  live(): Approval[] {
    const now = this.#clock();
    for (const approval of this.#approvals) {
      if (millisecondsLeft(approval, now) <= 0) {
        this.#approvals.delete(approval);
      }
    }
    return [...this.#approvals];
  }

  grants(): Grant[] {
    return this.live().filter(isGrant);
  }

  /** Whether a use that rests on it may go on. */
  holds(approval: Approval): boolean {
    return !approval.remembered?.isPaused && this.#lasts(approval);
  }

  /** Whether this caller's use of these fields may go on. */
  stillServes(approval: Approval, caller: Caller, fields: readonly string[]): boolean {
    if (!isGrant(approval)) {
      return this.holds(approval);
    }
    const used = fields.filter((name) => approval.scope.fields.includes(name));
    return this.holds(approval) && used.every(this.restrictions.allows(caller, restrictedAs(approval)));
  }

  /** The fields that the grant gives to this claim. */
  servedFields(grant: Grant, claim: Claim): string[] {
    return this.#serves(grant, claim)
      ? grant.scope.fields.filter(this.restrictions.allows(claim.caller, restrictedAs(grant)))
      : [];
  }

  grantsFor(claim: Claim, uid?: string): Grant[] {
    return this.grants().filter(
      (grant) => (uid ?? grant.scope.uid) === grant.scope.uid && this.servedFields(grant, claim).length > 0,
    );
  }

  /** Whether the caller's token covers the id at this level, with no request. */
  coversByPattern(caller: Caller, id: string, level: Level): boolean {
    return [...this.#approvals].some(
      (approval) =>
        !isGrant(approval) &&
        this.#serves(approval, { caller }) &&
        levelCovers(approval.level, level) &&
        concerns(approval, { id, uid: '' }),
    );
  }

  /** For each field that the claim may have at this level, the approval to use. */
  covering(claim: Claim, secret: Secret, level: Level): Map<string, Approval> {
    const candidates = [...this.#approvals]
      .filter((approval) => concerns(approval, secret) && levelCovers(approval.level, level))
      .filter((approval) => secret.metadata.approve !== 'each-use' || suitsEachUse(approval, claim))
      .sort((left, right) => rank(left) - rank(right));
    const byField = new Map<string, Approval>();
    for (const approval of candidates) {
      for (const field of this.#fieldsOf(approval, claim, secret).filter((name) => !byField.has(name))) {
        byField.set(field, approval);
      }
    }
    return byField;
  }

  /** An approval for one use covers nothing more, and holds until `endUse`. */
  beginUse(used: readonly Approval[]): void {
    for (const approval of used) {
      approval.lastUsedAt = this.#clock().date;
      if (approval.once && this.#approvals.delete(approval)) {
        this.#finishing.add(approval);
      }
    }
  }

  endUse(used: readonly Approval[]): void {
    for (const approval of used) {
      this.#finishing.delete(approval);
    }
  }

  removeFields({ scope }: Grant, names: readonly string[]): void {
    Object.assign(scope, { fields: scope.fields.filter((name) => !names.includes(name)) });
  }

  /** Outside this class, end grants through `Session`, which also erases the remembered ones from the vault. */
  remove(matches: (approval: Approval) => boolean): Approval[] {
    const removed = [...this.live(), ...this.#finishing].filter(matches);
    for (const approval of removed) {
      this.#approvals.delete(approval);
      this.#finishing.delete(approval);
    }
    return removed;
  }

  #lasts(approval: Approval): boolean {
    return (
      this.#finishing.has(approval) ||
      (this.#approvals.has(approval) && millisecondsLeft(approval, this.#clock()) > 0)
    );
  }

  #serves(approval: Approval, { caller, exact, withPaused }: Claim): boolean {
    return (
      approval.exact?.digest === exact &&
      isHolder(approval.holder, caller) &&
      (withPaused ? this.#lasts(approval) : this.holds(approval))
    );
  }

  #fieldsOf(approval: Approval, claim: Claim, secret: Secret): string[] {
    if (isGrant(approval)) {
      return this.servedFields(approval, claim);
    }
    return this.#serves(approval, claim) ? offeredFields(secret) : [];
  }
}
