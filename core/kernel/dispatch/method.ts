/** The shapes of a row in the method table. */

import type { Broker } from '../../broker/broker.ts';
import type { Draft } from '../../outbound/request.ts';
import type { Scrubber } from '../../outbound/scrubber.ts';
import type { Body } from '../../outbound/send.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Level } from '../../protocol/levels.ts';
import type { Input, MethodName, Output } from '../../protocol/methods.ts';
import type { Auth } from '../../protocol/rules/auth.ts';
import { type AuditEvent, appendAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import type { Action } from '../presence/prompts.ts';
import type { Asker } from '../presence/unlocking.ts';
import type { Secret } from '../secrets/rows.ts';
import type { Token } from '../tokens/access-token.ts';
import type { ByteChannel } from './bytes.ts';

export interface Origin extends Omit<Asker, 'passphrase'>, ByteChannel {
  /** At the door `network`, and only there. */
  token?: Token | undefined;
}

export interface Call extends Origin, Asker {
  broker: Broker;
  /** For a method that opens a door of its own. It cannot import this, since the table imports it. */
  dispatch<Name extends MethodName>(
    broker: Broker,
    origin: Origin,
    name: Name,
    params: unknown,
  ): Promise<Output<Name>>;
}

export type Proof =
  /** The OS prompt or the passphrase, for this action. */
  | { kind: 'presence'; action: Action }
  /** The passphrase, sent with the call. */
  | { kind: 'passphrase'; action: Action }
  | { kind: 'recovery'; code: string }
  /** Presence only if the vault is locked. */
  | { kind: 'unlock'; purpose?: string }
  /** This call changes nothing, as in a dry run, or there is no usable vault that could judge a proof. */
  | { kind: 'none' };

export function presenceFor(summary: string, items: string[] = []): Proof {
  return { kind: 'presence', action: { summary, context: [], items } };
}

/** Work that is fixed before the human is asked. `run` must check that the plan still holds. */
export interface Plan<Result> {
  proof: Proof;
  run(): Result | Promise<Result>;
}

export interface Wanted {
  id: string;
  /** Fields that must be granted. */
  fields: string[];
  /**
   * What else of the secret: nothing, whatever happens to be approved, or all that the human has not
   * already left out of an approval.
   */
  rest: 'none' | 'approved' | 'undeclined';
  /** The digest of a call or command. Only grants for exactly that then count. */
  exact?: string | undefined;
}

export interface Released {
  secret: Secret;
  values: Map<string, string>;
}

/** What is not granted. With no fields, nothing of the secret is. */
export interface Shortfall {
  id: string;
  fields: string[];
}

/** What a method needs grants for, and its answer with them and without. */
export interface GrantPlan<Result> {
  wanted: Wanted[];
  level: Level;
  granted(released: Released[]): Result;
  refused(shortfalls: Shortfall[]): Result;
}

/** A call that the broker is to make with a secret. */
export interface CallPlan {
  id: string;
  draft: Draft;
  body: Body;
  followRedirects: boolean;
  /** The defined tool that it comes from, whose bounds its arguments have passed. */
  tool?: { name: string; rate: string | undefined };
  /** The model that it serves, whose limits it has passed. */
  model?: string;
  /** In place of the secret's own scheme, as a model's route may need on the same host. */
  auth?: Auth | undefined;
  /** The server has been handed all of the request. */
  onSent?(): void;
  /** For whoever decodes the answer, which may bring out a form of the secret that was hidden by escapes. */
  onAnswer?(scrubber: Scrubber): void;
}

interface Traits {
  /** It changes nothing that the window shows. */
  readOnly?: true;
  /** Its result is for the human's eyes, so no other door may call it, even with proof. */
  windowOnly?: true;
}

export type Method<Name extends MethodName> = Traits &
  (
    | {
        authority: 'open' | 'session';
        handle(call: Call, input: Input<Name>): Output<Name> | Promise<Output<Name>>;
      }
    | { authority: 'use'; plan(call: Call, input: Input<Name>): CallPlan | Promise<CallPlan> }
    | { authority: 'grant'; plan(call: Call, input: Input<Name>): GrantPlan<Output<Name>> }
    | {
        authority: 'presence';
        plan(call: Call, input: Input<Name>): Plan<Output<Name>> | Promise<Plan<Output<Name>>>;
      }
  );

/** The rows for every method whose name starts with `Group`. */
export type Methods<Group extends string> = {
  [Name in Extract<MethodName, `${Group}.${string}`>]: Method<Name>;
};

/** Before the commit of long work: whoever pressed Ctrl-C expects nothing to happen, and would miss its result. */
export function requireCaller({ signal }: Call): void {
  if (signal.aborted) {
    throw new Failure('conflict', 'The caller has gone.', 'Nothing was changed.');
  }
}

export function audit(call: Call, action: string, facts?: Omit<AuditEvent, 'action'>): void {
  appendAudit(call.broker.file.open(), callerEvent(call.caller, action, facts));
}

/** For what narrows access: that must work on a full disk, or with no usable vault at all. */
export function auditIfPossible(call: Call, action: string, ...facts: Omit<AuditEvent, 'action'>[]): void {
  try {
    const events = (facts.length > 0 ? facts : [{}]).map((each) => callerEvent(call.caller, action, each));
    appendAudit(call.broker.file.open(), ...events);
  } catch {
    // The next call that needs the vault reports what is wrong with it.
  }
}
