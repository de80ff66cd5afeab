/** The shapes of a row in the method table. */
import { callerEvent } from '../access/audit-events.ts';
import type { Action } from '../access/presence/prompts.ts';
import type { Asker } from '../access/presence/unlocking.ts';
import type { Level } from '../protocol/levels.ts';
import type { Input, MethodName, Output } from '../protocol/methods.ts';
import { type AuditEvent, appendAudit } from '../vault/audit.ts';
import type { Broker } from './broker.ts';

export interface Call extends Asker {
  broker: Broker;
}

export type Proof =
  /** The OS prompt or the passphrase, for this action. */
  | { kind: 'presence'; action: Action }
  /** The passphrase, sent with the call. */
  | { kind: 'passphrase'; action: Action }
  | { kind: 'recovery'; code: string }
  /** Presence only if the vault is locked. */
  | { kind: 'unlock'; purpose?: string };

/** Work that is fixed before the human is asked. `run` must check that the plan still holds. */
export interface Plan<Result> {
  proof: Proof;
  run(): Result | Promise<Result>;
}

export interface Wanted {
  id: string;
  /** Empty for all that were approved. */
  fields: string[];
  level: Level;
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
    | {
        authority: 'grant';
        wants(input: Input<Name>): Wanted;
        handle(values: Map<string, string>): Output<Name>;
      }
    | { authority: 'presence'; plan(call: Call, input: Input<Name>): Plan<Output<Name>> }
  );

/** The rows for every method whose name starts with `Group`. */
export type Methods<Group extends string> = {
  [Name in Extract<MethodName, `${Group}.${string}`>]: Method<Name>;
};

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
