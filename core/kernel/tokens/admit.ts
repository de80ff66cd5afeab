/** A call that comes with a token, on its way to the method table and back. */

import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Input, MethodName, Output } from '../../protocol/methods.ts';
import { auditIfPossible } from '../audit/call-log.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { MethodRow } from '../dispatch/method-table.ts';
import { METHOD_TABLE } from '../dispatch/method-table.ts';
import type { AccessToken } from './access-token.ts';
import { REACH, type Reach } from './reach.ts';
import { beyondToken, type TokenInvocation } from './scope.ts';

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
  if (name !== 'tools.list' && kernelOf(call).tokens.isNewlyLockedOut()) {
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

export async function withinReach<Name extends MethodName>(
  given: Invocation,
  name: Name,
  parse: () => Input<Name>,
  run: (input: Input<Name>) => Promise<Output<Name>>,
): Promise<Output<Name>> {
  const call = withToken(given);
  let input: Input<Name>;
  try {
    input = admitted(call, name, parse);
  } catch (error) {
    if (hasCode(error, 'not_approved')) {
      auditIfPossible(call, 'token.refused', { detail: { method: name, why: error.message } });
    }
    throw error;
  }
  const output = await run(input);
  call.token.requireLive();
  const reach: Reach<Name> | undefined = REACH[name];
  return reach?.filter?.(call, output) ?? output;
}
