/** What the human has refused to one agent. A restriction only ever takes access away. */

import * as z from 'zod';
import type { Caller } from '../../protocol/views.ts';
import { agentKey } from '../callers/identify.ts';

const MOST_KEPT = 5000;

export const restriction = z.object({
  /** The agent's key and name. All callers that the system cannot name share one key. */
  agent: z.string(),
  name: z.string(),
  uid: z.string(),
  /** For a denied call or command, its digest. */
  exact: z.string().optional(),
  /** Set when only these fields of one grant are withheld. Otherwise it is a denial, which withholds every grant. */
  only: z.object({ grant: z.string(), fields: z.array(z.string()) }).optional(),
});

export type Restriction = z.infer<typeof restriction>;

/** A grant, as far as a restriction needs to know it. */
export interface Restricted {
  key: string;
  uid: string;
  exact: string | undefined;
}

function appliesTo({ uid, exact, only }: Restriction, grant: Restricted): boolean {
  return uid === grant.uid && (only ? only.grant === grant.key : exact === grant.exact);
}

export class Restrictions {
  #all: Restriction[] = [];

  all(): readonly Restriction[] {
    return this.#all;
  }

  /** The oldest make room for more, since most agents are gone within a day. */
  add(added: readonly Restriction[]): void {
    this.#all = [...this.#all, ...added].slice(-MOST_KEPT);
  }

  remove(matches: (each: Restriction) => boolean): void {
    this.#all = this.#all.filter((each) => !matches(each));
  }

  /** Those of the grant's fields that the caller may still have through it. */
  allowedFields(caller: Caller, grant: Restricted, fields: string[]): string[] {
    const own = this.#all.filter((each) => appliesTo(each, grant) && each.agent === agentKey(caller));
    return fields.filter((name) => own.every(({ only }) => only && !only.fields.includes(name)));
  }

  on(grant: Restricted): Restriction[] {
    return this.#all.filter((each) => appliesTo(each, grant));
  }

  isDenied(caller: Caller, uid: string): boolean {
    return this.on({ key: '', uid, exact: undefined }).some(({ agent }) => agent === agentKey(caller));
  }
}
