/** The shape of a method's handler, which follows from its authority in the table. */

import type { Failure } from '../../protocol/errors.ts';
import type { Input, MethodName, Output } from '../../protocol/methods.ts';
import type { Access } from '../approvals/authorize.ts';
import type { Resumption } from '../presence/presence.ts';
import type { Action } from '../presence/prompts.ts';
import type { Proof } from '../presence/proof.ts';
import type { Invocation } from './invocation.ts';
import type { METHOD_TABLE } from './method-table.ts';

export type ProofNeed =
  /** The OS prompt or the passphrase, for this action. `obstacle` is asked after each change, and can end the prompt. */
  | { kind: 'presence'; action: Action; obstacle?: () => Failure | undefined }
  /** The passphrase, sent with the call. */
  | { kind: 'passphrase'; action: Action }
  | { kind: 'recovery'; code: string };

export type KeyNeed =
  /** Only an unlocked vault. The human is asked if it is locked, or to resume grants. The work gets no proof. */
  | { kind: 'unlock'; purpose?: string; resume?: Resumption }
  /** This call changes nothing, as in a dry run, or there is no usable vault that could judge a proof. */
  | { kind: 'none' };

export type Need = ProofNeed | KeyNeed;

export function presenceFor(summary: string, items: string[] = []): ProofNeed {
  return { kind: 'presence', action: { summary, context: [], items } };
}

type Eventually<Result> = Result | Promise<Result>;

/** Work that is fixed before the human is asked. `run` must check that the plan still holds. */
export type Plan<Result> =
  | { needs: ProofNeed; run: (proof: Proof) => Eventually<Result> }
  | { needs: Need; run: (proof: Proof | undefined) => Eventually<Result> };

export interface LeaseInvocation<Services = unknown> extends Invocation<Services> {
  access: Access;
}

interface Shapes<Name extends MethodName, Services> {
  open: { handle: (call: Invocation<Services>, input: Input<Name>) => Eventually<Output<Name>> };
  session: Shapes<Name, Services>['open'];
  lease: { handle: (call: LeaseInvocation<Services>, input: Input<Name>) => Eventually<Output<Name>> };
  unlock: {
    plan: (
      call: Invocation<Services>,
      input: Input<Name>,
    ) => { needs: KeyNeed; run: () => Eventually<Output<Name>> };
  };
  presence: { plan: (call: Invocation<Services>, input: Input<Name>) => Eventually<Plan<Output<Name>>> };
}

export type Handler<Name extends MethodName, Services = unknown> = Shapes<
  Name,
  Services
>[(typeof METHOD_TABLE)[Name]['authority']];

export type HandlersOf<Names extends MethodName, Services = unknown> = {
  [Name in Names]: Handler<Name, Services>;
};

/** The handlers of every method whose name starts with `Group`. */
export type Handlers<Group extends string, Services = unknown> = HandlersOf<
  Extract<MethodName, `${Group}.${string}`>,
  Services
>;
