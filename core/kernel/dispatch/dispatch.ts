/** Every transport leads here: validate the input, enforce the method's row in the table, and only then run it. */

import * as z from 'zod';
import { Failure, isRecord } from '../../protocol/errors.ts';
import { parseInput, passphrase } from '../../protocol/inputs.ts';
import type { Input, MethodName, Output } from '../../protocol/methods.ts';
import { isMethodName, METHODS } from '../../protocol/methods.ts';
import { quoted } from '../../protocol/text.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import { Access } from '../approvals/authorize.ts';
import type { Kernel } from '../kernel.ts';
import { Proof } from '../presence/proof.ts';
import { inputInScope, outputInScope, withToken } from '../tokens/admit.ts';
import { isPermittedWrite } from '../tokens/writes.ts';
import { withCopyOnOffer } from '../vault/copies.ts';
import type { CallerContext, Task } from './context.ts';
import { toFailure } from './failures.ts';
import type { HandlersOf, LeaseInvocation, Need } from './handler.ts';
import type { Invocation } from './invocation.ts';
import { KERNEL, kernelOf } from './invocation.ts';
import type { MethodRow } from './method-table.ts';
import { METHOD_TABLE } from './method-table.ts';
import { requireSession, watchForObstacle, wrongTransport } from './preconditions.ts';

export type Dispatch = <Name extends MethodName>(
  context: CallerContext,
  name: Name,
  params: unknown,
) => Promise<Output<Name>>;

/** All that a transport needs of the broker. */
export interface Dispatcher {
  dispatch: Dispatch;
}

/** The types of a name's input, output and handler agree in `HandlersOf`, and are not needed here. */
type AnyHandler = {
  handle(call: Invocation | LeaseInvocation, input: unknown): unknown;
  plan(call: Invocation, input: unknown): Promise<{ needs: Need; run(proof: Proof | undefined): unknown }>;
};

const envelope = z.object({ passphrase: passphrase.optional() });

/** The prompt is withdrawn as soon as a change makes its plan pointless, and the caller is told why. */
async function proveUnlessOvertaken(
  call: Invocation,
  { action, obstacle }: Extract<Need, { kind: 'presence' }>,
): Promise<void> {
  const { signal, stop } = watchForObstacle(call, obstacle);
  try {
    await kernelOf(call).presence.prove({ ...call, signal: AbortSignal.any([call.signal, signal]) }, action);
  } catch (error) {
    throw signal.reason ?? error;
  } finally {
    stop();
  }
}

/** Resolves to whether the human has proved presence. */
async function meet(call: Invocation, need: Need): Promise<boolean> {
  const { presence } = kernelOf(call);
  switch (need.kind) {
    case 'presence':
      await proveUnlessOvertaken(call, need);
      return true;
    case 'passphrase':
      await presence.proveByPassphrase(call, need.action);
      return true;
    case 'recovery':
      await presence.proveByRecoveryCode(call, need.code);
      return true;
    case 'unlock':
      await presence.unlock(call, need.purpose, need.resume);
      return false;
    case 'none':
      return false;
  }
}

async function planAndRun(
  call: Invocation,
  name: MethodName,
  handler: AnyHandler,
  input: unknown,
): Promise<unknown> {
  let isRunning = true;
  let isSending = false;
  const send = (bytes: Bytes): void => {
    isSending = true;
    call.send?.(bytes);
  };
  const writesByToken = isPermittedWrite(call, name, input);
  const plan = await handler.plan({ ...call, send: call.send && send }, input);
  const isProved = !writesByToken && (await meet(call, plan.needs));
  const isValid = (): boolean => isRunning || (isSending && !call.signal.aborted);
  const getsProof = METHOD_TABLE[name].authority === 'presence' && (isProved || writesByToken);
  try {
    return await plan.run(getsProof ? new Proof(isProved, isValid) : undefined);
  } finally {
    isRunning = false;
  }
}

async function runWithAccess(call: Invocation, handler: AnyHandler, input: unknown): Promise<unknown> {
  const access = new Access(call);
  try {
    return await handler.handle({ ...call, access }, input);
  } finally {
    access.close();
  }
}

async function enforceAndRun(
  call: Invocation,
  name: MethodName,
  handler: AnyHandler,
  input: unknown,
): Promise<unknown> {
  const row: MethodRow = METHOD_TABLE[name];
  if (!row.transports.includes(call.transport)) {
    throw wrongTransport(row);
  }
  switch (row.authority) {
    case 'open':
      return handler.handle(call, input);
    case 'session':
      requireSession(call);
      return handler.handle(call, input);
    case 'lease':
      return runWithAccess(call, handler, input);
    case 'unlock':
    case 'presence':
      return planAndRun(call, name, handler, input);
  }
}

/** The function that it returns throws only Failures. */
export function createDispatch<Services>(
  kernel: Kernel,
  handlers: HandlersOf<MethodName, Services>,
  services: Services,
): Dispatch {
  const { file, jobs, clock } = kernel;

  function invocationFor(context: CallerContext, given: unknown, task: Task): Invocation<Services> {
    const { caller, transport, token } = context;
    return {
      ...context,
      ...parseInput(envelope, { passphrase: given }),
      [KERNEL]: kernel,
      ...{ task, file, jobs, clock, services },
      invoke: (name, params, channel) =>
        dispatch({ ...channel, caller, transport, token }, name, params, task),
    };
  }

  async function dispatch<Name extends MethodName>(
    context: CallerContext,
    name: Name,
    params: unknown,
    task: Task = {},
  ): Promise<Output<Name>> {
    if (!isRecord(params)) {
      throw new Failure('bad_input', 'The message is not a JSON object.', 'Send an object, such as {}.');
    }
    const { authority, readOnly }: MethodRow = METHOD_TABLE[name];
    try {
      // Write the pending audit rows and usage first, since this call may read them or lock the vault.
      if (context.transport !== 'network' && !(authority === 'lease' && readOnly)) {
        kernel.batchedLog.flush();
      }
      kernel.autoLock.check();
      const { passphrase: given, ...rest } = params;
      const call = invocationFor(context, given, task);
      const parse = (): Input<Name> => parseInput(METHODS[name].input, rest) as Input<Name>;
      const run = (input: Input<Name>): Promise<Output<Name>> =>
        enforceAndRun(call, name, handlers[name] as unknown as AnyHandler, input) as Promise<Output<Name>>;
      if (context.transport !== 'network') {
        return await run(parse());
      }
      const remote = withToken(call);
      const output = await run(inputInScope(remote, name, parse));
      remote.token.requireLive();
      return authority === 'lease' ? output : outputInScope(remote, name, output);
    } catch (error) {
      throw withCopyOnOffer(file.path, toFailure(error));
    } finally {
      if (!readOnly) {
        kernel.events.emit('change');
      }
    }
  }

  return dispatch;
}

export function methodNamed(name: string): MethodName {
  if (!isMethodName(name)) {
    throw new Failure(
      'unknown_method',
      `The broker has no method ${quoted(name)}.`,
      'Send POST /v1/<method>. After an upgrade, restart the broker: agent-password broker stop',
    );
  }
  return name;
}
