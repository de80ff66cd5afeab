/** Holds a call that comes with a token to that token's scope. It can only refuse, and never sees a lease's result. */

import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Input, MethodName, Output } from '../../protocol/methods.ts';
import { auditIfPossible } from '../audit/call-log.ts';
import { type Clock, elapsed, type Moment } from '../clock.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { MethodRow } from '../dispatch/method-table.ts';
import { METHOD_TABLE } from '../dispatch/method-table.ts';
import type { AccessToken } from './access-token.ts';
import { REACH, type Reach } from './reach.ts';
import { beyondToken, type TokenInvocation } from './scope.ts';

const BETWEEN_NOTICES_MS = 10 * 60_000;

/** When to tell the human that a token found the vault locked: once in ten minutes, and anew after each unlock. */
export class LockoutNotices {
  readonly #clock: Clock;
  #last: Moment | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  isDue(): boolean {
    const now = this.#clock();
    const isDue = !this.#last || elapsed(this.#last, now) >= BETWEEN_NOTICES_MS;
    this.#last = isDue ? now : this.#last;
    return isDue;
  }

  noteUnlock(): void {
    this.#last = undefined;
  }
}

export function onlyForTokens(): Failure {
  return new Failure(
    'bad_token',
    'This method is for tokens.',
    'Call it through the listener: agent-password serve start',
  );
}

export function withToken<Call extends Invocation>(call: Call): Call & { token: AccessToken } {
  if (!call.token) {
    throw onlyForTokens();
  }
  call.token.requireLive();
  return { ...call, token: call.token };
}

/** Even a list waits for the key, since only then is the metadata known to be the human's. */
function requireUnlocked(call: TokenInvocation, name: MethodName): void {
  if (call.file.unlocked) {
    return;
  }
  // The MCP server looks for new tools all day, with nobody waiting for them.
  if (name !== 'tools.list' && kernelOf(call).lockoutNotices.isDue()) {
    auditIfPossible(call, 'token.locked');
    kernelOf(call).events.emit('tokenFoundVaultLocked', call.token.terms.name);
  }
  throw new Failure('locked', 'The vault is locked.', 'Try again once the human has unlocked it.');
}

function admitted<Name extends MethodName>(
  call: TokenInvocation,
  name: Name,
  parse: () => Input<Name>,
): Input<Name> {
  const reach: Reach<Name> | undefined = REACH[name];
  const { transports }: MethodRow = METHOD_TABLE[name];
  if (!reach || !transports.includes('network')) {
    throw beyondToken(`No token may call ${name}.`);
  }
  if (call.passphrase !== undefined) {
    throw beyondToken('The passphrase is never taken over the network.');
  }
  requireUnlocked(call, name);
  const input = parse();
  reach.check?.(call, input);
  return reach.narrow?.(call, input) ?? input;
}

export function auditRefusal(call: Invocation, method: MethodName, why: string): void {
  auditIfPossible(call, 'token.refused', { detail: { method, why } });
}

export function inputInScope<Name extends MethodName>(
  call: TokenInvocation,
  name: Name,
  parse: () => Input<Name>,
): Input<Name> {
  try {
    return admitted(call, name, parse);
  } catch (error) {
    if (hasCode(error, 'not_approved')) {
      auditRefusal(call, name, error.message);
    }
    throw error;
  }
}

export function outputInScope<Name extends MethodName>(
  call: TokenInvocation,
  name: Name,
  output: Output<Name>,
): Output<Name> {
  const reach: Reach<Name> | undefined = REACH[name];
  return reach?.filter?.(call, output) ?? output;
}
