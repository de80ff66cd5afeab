import type { Exact } from '../../protocol/exact.ts';
import { type Level, levelCovers } from '../../protocol/levels.ts';
import type { Caller, GrantView } from '../../protocol/views.ts';
import { isSameAgent } from '../callers/identify.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';

export interface GrantTerms {
  id: string;
  uid: string;
  fields: string[];
  /** Fields that were asked for with these, and that the human left out. */
  declined: string[];
  level: Level;
  request: number;
  requester: string;
  agent: Caller | undefined;
  once: boolean;
  seconds: number | undefined;
  /** The one call or command that it serves. */
  exact?: Exact | undefined;
}

export interface Grant extends GrantTerms {
  number: number;
  grantedAt: Moment;
  lastUsedAt: number | undefined;
}

/** What the human has approved. Grants live only here, in memory, where the agent cannot edit them. */
export class Grants {
  readonly #clock: Clock;
  #grants: Grant[] = [];
  /** One-use grants whose call is still under way, and can still be revoked. */
  readonly #finishing = new Set<Grant>();
  #lastNumber = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  add(terms: GrantTerms): void {
    this.#lastNumber += 1;
    this.#grants.push({
      ...terms,
      number: this.#lastNumber,
      grantedAt: this.#clock(),
      lastUsedAt: undefined,
    });
  }

  live(): Grant[] {
    const now = this.#clock();
    this.#grants = this.#grants.filter((grant) => remaining(grant, now) > 0);
    return [...this.#grants];
  }

  /** With the digest of a call or command, only the grants for that; otherwise only those for anything. */
  heldBy(caller: Caller, exact?: string): Grant[] {
    // The session is this machine's, so a token has only what was approved for it.
    const isHolder = ({ agent }: Grant): boolean => (agent ? isSameAgent(agent, caller) : !caller.remote);
    return this.live().filter((grant) => grant.exact?.digest === exact && isHolder(grant));
  }

  /** For each field that the caller may have at this level, the grant to use. One-use grants come last. */
  covering(
    caller: Caller,
    secret: { uid: string; id: string },
    level: Level,
    exact?: string,
  ): Map<string, Grant> {
    const candidates = this.heldBy(caller, exact)
      .filter(
        (grant) => grant.uid === secret.uid && grant.id === secret.id && levelCovers(grant.level, level),
      )
      .sort((left, right) => Number(left.once) - Number(right.once));
    const byField = new Map<string, Grant>();
    for (const grant of candidates) {
      for (const field of grant.fields.filter((name) => !byField.has(name))) {
        byField.set(field, grant);
      }
    }
    return byField;
  }

  markUsed(used: readonly Grant[]): void {
    for (const grant of used) {
      grant.lastUsedAt = this.#clock().date;
    }
    if (used.some(({ once }) => once)) {
      this.remove((grant) => grant.once && used.includes(grant));
    }
  }

  /** As `markUsed`, for a use that lasts. `holds` says whether it may go on, until `finish`. */
  beginUse(used: readonly Grant[]): { holds(): boolean; finish(): void } {
    this.markUsed(used);
    const spent = used.filter(({ once }) => once);
    for (const grant of spent) {
      this.#finishing.add(grant);
    }
    return {
      holds: () => used.every((grant) => this.#finishing.has(grant) || this.live().includes(grant)),
      finish: () => spent.forEach((grant) => void this.#finishing.delete(grant)),
    };
  }

  isFinishing(grant: Grant): boolean {
    return this.#finishing.has(grant);
  }

  remove(matches: (grant: Grant) => boolean): Grant[] {
    const removed = [...this.live(), ...this.#finishing].filter(matches);
    const gone = new Set(removed);
    for (const grant of removed) {
      this.#finishing.delete(grant);
    }
    this.#grants = this.#grants.filter((grant) => !gone.has(grant));
    return removed;
  }

  /** A field that is removed and later added again is a new field, which nobody has approved. */
  removeFields(uid: string, names: readonly string[]): void {
    for (const grant of this.#grants.filter((candidate) => candidate.uid === uid)) {
      grant.fields = grant.fields.filter((name) => !names.includes(name));
    }
    this.remove((grant) => grant.fields.length === 0);
  }

  toView(grant: Grant): GrantView {
    const now = this.#clock();
    return {
      grant: grant.number,
      id: grant.id,
      fields: grant.fields,
      level: grant.level,
      request: grant.request,
      requester: grant.requester,
      agent: grant.agent ?? null,
      once: grant.once,
      ...(grant.exact && { exact: grant.exact }),
      grantedAt: new Date(grant.grantedAt.date).toISOString(),
      expiresAt:
        grant.seconds === undefined ? null : new Date(now.date + remaining(grant, now)).toISOString(),
      lastUsedAt: grant.lastUsedAt === undefined ? null : new Date(grant.lastUsedAt).toISOString(),
    };
  }
}

function remaining(grant: Grant, now: Moment): number {
  return grant.seconds === undefined ? Infinity : grant.seconds * 1000 - elapsed(grant.grantedAt, now);
}
