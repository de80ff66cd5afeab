/** What the human has refused to one agent, and to the programs that it starts. A restriction only ever takes access away. */

import * as z from 'zod';
import type { Caller } from '../../protocol/views.ts';
import { agentKey, descendsFrom } from '../callers/identify.ts';

const MOST_KEPT = 5000;
const MOST_SPARED = 20;

export const restriction = z.object({
  /** The agent's key and name. All callers that the system cannot name share one key. */
  agent: z.string(),
  name: z.string(),
  /** The secret's uid. For one that is not stored yet, `unstored` of its id. */
  uid: z.string(),
  /** For a denied call or command, its digest. */
  exact: z.string().optional(),
  /** The keys of grants that were approved after the denial, for programs that the agent started. */
  spared: z.array(z.string()).optional(),
  /** Set when only these fields of one grant are withheld. Otherwise it is a denial, which withholds every grant. */
  only: z.object({ grant: z.string(), fields: z.array(z.string()) }).optional(),
});

export type Restriction = z.infer<typeof restriction>;

/** A grant, as far as a restriction needs to know it. */
export interface Restricted {
  key: string;
  uid: string;
  exact: string | undefined;
  asker: string;
}

export function unstored(id: string): string {
  return `id ${id}`;
}

/** A denial of the secret spares only a call or command that was approved for that very agent afterwards. */
function appliesTo({ agent, exact, only }: Restriction, grant: Restricted): boolean {
  if (only) {
    return only.grant === grant.key;
  }
  return exact === grant.exact || (exact === undefined && grant.asker !== agent);
}

export class Restrictions {
  #all: Restriction[] = [];
  #byUid = new Map<string, Restriction[]>();

  all(): readonly Restriction[] {
    return this.#all;
  }

  /** The oldest make room for more, since most agents are gone within a day. */
  add(added: readonly Restriction[]): void {
    this.#replace([...this.#all, ...added].slice(-MOST_KEPT));
  }

  remove(matches: (each: Restriction) => boolean): Restriction[] {
    const removed = this.#all.filter(matches);
    if (removed.length > 0) {
      this.#replace(this.#all.filter((each) => !matches(each)));
    }
    return removed;
  }

  /** The test of whether the caller may still have one of the grant's fields through it. */
  allows(caller: Caller, grant: Restricted): (field: string) => boolean {
    const own = this.on(grant).filter(
      ({ agent, spared }) =>
        descendsFrom(caller, agent) && !(agent !== agentKey(caller) && spared?.includes(grant.key)),
    );
    return (field) => own.every(({ only }) => only && !only.fields.includes(field));
  }

  on(grant: Restricted): Restriction[] {
    return this.#byUid.get(grant.uid)?.filter((each) => appliesTo(each, grant)) ?? [];
  }

  isDenied(caller: Caller, uid: string): boolean {
    return this.on({ key: '', uid, exact: undefined, asker: '' }).some(({ agent }) =>
      descendsFrom(caller, agent),
    );
  }

  /** The human has approved this caller's own request, which no denial of the agent above it should undo. */
  spare(caller: Caller, uid: string, grantKey: string): void {
    for (const each of this.#byUid.get(uid) ?? []) {
      if (!each.only && descendsFrom(caller, each.agent)) {
        each.spared = [...(each.spared ?? []), grantKey].slice(-MOST_SPARED);
      }
    }
  }

  #replace(all: Restriction[]): void {
    this.#all = all;
    this.#byUid = new Map();
    for (const each of all) {
      const same = this.#byUid.get(each.uid) ?? [];
      same.push(each);
      this.#byUid.set(each.uid, same);
    }
  }
}
