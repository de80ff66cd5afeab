/** What the human has approved. A grant and a token's scope differ only in their holder, scope and term. */

import type { Exact } from '../../protocol/exact.ts';
import type { Level } from '../../protocol/levels.ts';
import { levelCovers } from '../../protocol/levels.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import type { Caller, GrantView } from '../../protocol/views.ts';
import { isSameAgent } from '../callers/identify.ts';
import type { Clock, Moment } from '../clock.ts';
import { elapsed } from '../clock.ts';
import { offeredFields } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';

export type Holder =
  /** Every caller on this machine. */
  { kind: 'session' } | { kind: 'agent'; agent: Caller } | { kind: 'token'; tokenId: string };

/** Some fields of one secret, as a request named them. */
export interface FieldScope {
  kind: 'fields';
  /** The number by which the human revokes it. */
  number: number;
  id: string;
  uid: string;
  fields: string[];
  /** Fields that were asked for with these, and that the human left out. */
  declined: string[];
  request: number;
  requester: string;
}

/** Every field of each secret whose id matches, also of those that are added later. */
export interface PatternScope {
  kind: 'patterns';
  globs: string[];
}

export interface Approval<Scope = FieldScope | PatternScope> {
  holder: Holder;
  scope: Scope;
  level: Level;
  once: boolean;
  /** With none it lasts as long as the session. */
  seconds: number | undefined;
  /** The one call or command that it serves. */
  exact?: Exact | undefined;
  givenAt: Moment;
  lastUsedAt?: number;
}

export type Grant = Approval<FieldScope>;
type Terms<Scope> = Omit<Approval<Scope>, 'givenAt'>;

export function isGrant(approval: Approval): approval is Grant {
  return approval.scope.kind === 'fields';
}

/** The session is this machine's, so a token holds only what was approved for it. */
function isHolder(holder: Holder, caller: Caller): boolean {
  switch (holder.kind) {
    case 'session':
      return !caller.remote;
    case 'agent':
      return isSameAgent(holder.agent, caller);
    case 'token':
      return caller.remote?.id === holder.tokenId;
  }
}

function concerns({ scope }: Approval, { id, uid }: Pick<Secret, 'id' | 'uid'>): boolean {
  return scope.kind === 'fields'
    ? scope.uid === uid && scope.id === id
    : scope.globs.some((glob) => globCovers(glob, id));
}

/** A token's scope is used before any grant, and a grant for one use last. */
function rank(approval: Approval): number {
  return isGrant(approval) ? 1 + Number(approval.once) : 0;
}

function millisecondsLeft({ seconds, givenAt }: Approval, now: Moment): number {
  return seconds === undefined ? Infinity : seconds * 1000 - elapsed(givenAt, now);
}

/** Approvals are judged only from here, in memory, where the agent cannot edit them. */
export class Approvals {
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

  live(): Approval[] {
    const now = this.#clock();
    for (const approval of this.#approvals) {
      if (millisecondsLeft(approval, now) <= 0) {
        this.#approvals.delete(approval);
      }
    }
    return [...this.#approvals];
  }

  /** Whether a use that rests on it may go on. */
  holds(approval: Approval): boolean {
    return (
      this.#finishing.has(approval) ||
      (this.#approvals.has(approval) && millisecondsLeft(approval, this.#clock()) > 0)
    );
  }

  /** With the digest of a call or command, only the approvals of that; otherwise only those of anything. */
  heldBy(caller: Caller, exact?: string): Approval[] {
    return this.live().filter(
      (approval) => approval.exact?.digest === exact && isHolder(approval.holder, caller),
    );
  }

  /** Whether the caller's token covers the id at this level, with no request. */
  coversByPattern(caller: Caller, id: string, level: Level): boolean {
    return this.heldBy(caller).some(
      (approval) =>
        !isGrant(approval) && levelCovers(approval.level, level) && concerns(approval, { id, uid: '' }),
    );
  }

  /** For each field that the caller may have at this level, the approval to use. */
  covering(caller: Caller, secret: Secret, level: Level, exact?: string): Map<string, Approval> {
    const candidates = [...this.#approvals]
      .filter((approval) => concerns(approval, secret) && levelCovers(approval.level, level))
      .filter(
        (approval) =>
          approval.exact?.digest === exact && isHolder(approval.holder, caller) && this.holds(approval),
      )
      .sort((left, right) => rank(left) - rank(right));
    const byField = new Map<string, Approval>();
    for (const approval of candidates) {
      const fields = isGrant(approval) ? approval.scope.fields : offeredFields(secret);
      for (const field of fields.filter((name) => !byField.has(name))) {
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

  remove(matches: (approval: Approval) => boolean): Approval[] {
    const removed = [...this.live(), ...this.#finishing].filter(matches);
    for (const approval of removed) {
      this.#approvals.delete(approval);
      this.#finishing.delete(approval);
    }
    return removed;
  }

  removeGrants(matches: (scope: FieldScope) => boolean): Grant[] {
    return this.remove((approval) => isGrant(approval) && matches(approval.scope)).filter(isGrant);
  }

  /** A field that is removed and later added again is a new field, which nobody has approved. */
  removeFields(uid: string, names: readonly string[]): void {
    for (const { scope } of this.live().filter(isGrant)) {
      scope.fields = scope.fields.filter((name) => scope.uid !== uid || !names.includes(name));
    }
    this.removeGrants(({ fields }) => fields.length === 0);
  }

  toView(grant: Grant): GrantView {
    const { holder, scope, level, once, exact, seconds, givenAt, lastUsedAt } = grant;
    const now = this.#clock();
    return {
      grant: scope.number,
      id: scope.id,
      fields: scope.fields,
      level,
      request: scope.request,
      requester: scope.requester,
      agent: holder.kind === 'agent' ? holder.agent : null,
      once,
      ...(exact && { exact }),
      grantedAt: new Date(givenAt.date).toISOString(),
      expiresAt:
        seconds === undefined ? null : new Date(now.date + millisecondsLeft(grant, now)).toISOString(),
      lastUsedAt: lastUsedAt === undefined ? null : new Date(lastUsedAt).toISOString(),
    };
  }
}
