/** Every door leads here: validate the input, check the method's authority, and only then run it. */
import * as z from 'zod';
import type { Broker } from '../../broker/broker.ts';
import { TABLE } from '../../broker/handlers.ts';
import { Failure, isRecord } from '../../protocol/errors.ts';
import { parseInput, passphrase } from '../../protocol/inputs.ts';
import { type Input, isMethodName, METHODS, type MethodName, type Output } from '../../protocol/methods.ts';
import { quoted } from '../../protocol/text.ts';
import { release } from '../approvals/authorize.ts';
import { withCopyOnOffer } from '../keys/restore-copy.ts';
import { withinReach } from '../tokens/admit.ts';
import { takesWrite } from '../tokens/reach.ts';
import { toFailure } from './failures.ts';
import type { Call, Method, Origin, Proof } from './method.ts';

export type { Origin };

const envelope = z.object({ passphrase: passphrase.optional() });

let calling: Promise<typeof import('../../features/http/make-call.ts')> | undefined;

function obtain(call: Call, proof: Proof): Promise<void> {
  const { presence } = call.broker;
  switch (proof.kind) {
    case 'presence':
      return presence.prove(call, proof.action);
    case 'passphrase':
      return presence.proveByPassphrase(call, proof.action);
    case 'recovery':
      return presence.proveByRecoveryCode(call, proof.code);
    case 'unlock':
      return presence.unlock(call, proof.purpose);
    case 'none':
      return Promise.resolve();
  }
}

function requireSession({ file, session }: Broker): void {
  file.open();
  if (!session.exists) {
    throw new Failure('no_session', 'There is no session.', 'Open one: agent-password session create');
  }
}

function requireDoor<Name extends MethodName>({ door }: Call, method: Method<Name>): void {
  if (method.windowOnly && door !== 'window') {
    throw new Failure(
      'not_approved',
      "Only the app's window may call this method.",
      'Ask with secrets.request.',
    );
  }
  // Otherwise any grant of the session would bring values to the page with no proof.
  if (['grant', 'use'].includes(method.authority) && door === 'window') {
    throw new Failure(
      'not_approved',
      'Grants are for agents; the page cannot use them.',
      'Reveal it instead.',
    );
  }
}

async function authorizeAndRun<Name extends MethodName>(
  call: Call,
  name: Name,
  input: Input<Name>,
): Promise<Output<Name>> {
  const method: Method<Name> = TABLE[name];
  requireDoor(call, method);
  switch (method.authority) {
    case 'open':
      return method.handle(call, input);
    case 'session':
      requireSession(call.broker);
      return method.handle(call, input);
    case 'grant': {
      const plan = method.plan(call, input);
      const { released, shortfalls } = await release(call, plan.wanted, plan.level);
      return shortfalls.length > 0 ? plan.refused(shortfalls) : plan.granted(released);
    }
    case 'use': {
      // Loaded at the first call, with TLS and the rest.
      calling ??= import('../../features/http/make-call.ts');
      return (await calling).makeCall(call, await method.plan(call, input)) as Promise<Output<Name>>;
    }
    case 'presence': {
      const plan = await method.plan(call, input);
      // A token gets here only where its standing approval to write covers the change.
      await obtain(call, call.token && takesWrite(name) ? { kind: 'none' } : plan.proof);
      return plan.run();
    }
  }
}

/** Throws only Failures. */
export async function dispatch<Name extends MethodName>(
  broker: Broker,
  origin: Origin,
  name: Name,
  params: unknown,
): Promise<Output<Name>> {
  if (!isRecord(params)) {
    throw new Failure('bad_input', 'The message is not a JSON object.', 'Send an object, such as {}.');
  }
  try {
    // So that the log and the usage are whole for whoever reads them, and before a lock.
    if (origin.door !== 'network' && TABLE[name].authority !== 'use') {
      broker.callLog.flush();
    }
    broker.autoLock.check();
    const { passphrase: given, ...rest } = params;
    const call = { ...origin, broker, dispatch, ...parseInput(envelope, { passphrase: given }) };
    const parse = (): Input<Name> => parseInput(METHODS[name].input, rest) as Input<Name>;
    const run = (input: Input<Name>): Promise<Output<Name>> => authorizeAndRun(call, name, input);
    return await (origin.door === 'network' ? withinReach(call, name, parse, run) : run(parse()));
  } catch (error) {
    throw withCopyOnOffer(broker.file, toFailure(error));
  } finally {
    if (!TABLE[name].readOnly) {
      broker.events.emit('change');
    }
  }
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
