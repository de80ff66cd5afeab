/** Gets the values for a run, asking the human once for whatever is not approved yet. */
import { singleQuoted } from '../../core/formats/shell-word.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import type { Output } from '../../core/protocol/methods.ts';
import { visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import type { Context } from '../command.ts';
import { withNewParameter } from '../older-broker.ts';
import { requireApproved, waitFor, waitSeconds } from '../waiting.ts';
import type { Sources } from './sources.ts';
import { watchForUnlock } from './unlock-wait.ts';

export type Injected = Output<'secrets.inject'>['variables'];
export type Obtained = Pick<Output<'secrets.inject'>, 'variables' | 'extraNames'>;

/** As it could be typed, so that the human sees where each word ends. A long one keeps both its ends. */
export function commandLine(words: string[]): string {
  const line = words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : singleQuoted(word))).join(' ');
  const kept = LIMITS.commandLength / 2 - 50;
  const shown = `${line.slice(0, kept)} [… ${line.length - 2 * kept} characters left out …] ${line.slice(-kept)}`;
  return (line.length > LIMITS.commandLength ? shown : line).toWellFormed();
}

/** Fails unless the human approves all of the request in time. */
export async function awaitApproval(
  { broker, print }: Context,
  filed: RequestView,
  seconds: number,
): Promise<void> {
  const ids = filed.items.filter(({ status }) => status === 'pending').map((item) => item.id);
  if (ids.length > 0) {
    print.note(
      visible(`agent-password: waiting for the human to approve request ${filed.id} (${ids.join(', ')})…`),
    );
  }
  const request = await waitFor(broker, filed.id, seconds);
  if (request.status === 'pending') {
    throw new Failure(
      'pending',
      `Request ${filed.id} is still pending, so the command was not run.`,
      `Wait with agent-password requests wait ${filed.id}, and then repeat the very same command.`,
    );
  }
  requireApproved(request);
}

export async function obtainValues(context: Context, { wanted }: Pick<Sources, 'wanted'>): Promise<Obtained> {
  const { args, broker } = context;
  const seconds = waitSeconds(args, 'wait');
  const level = args.has('no-mask') ? 'read' : 'run';
  if (wanted.references.length + wanted.tags.length + wanted.variables.length === 0) {
    return { variables: [] };
  }
  const command = commandLine(args.positionals);
  const inject = (): Promise<Output<'secrets.inject'>> =>
    withNewParameter('command', command, (parameter) =>
      broker.call('secrets.inject', { ...wanted, level, ...parameter }, watchForUnlock(context, seconds)),
    );
  const first = await inject();
  if (first.missing.length === 0) {
    return first;
  }
  const request = await broker.call('secrets.request', {
    references: first.missing,
    level,
    requester: args.get('requester'),
    reason: args.get('reason'),
    command,
  });
  await awaitApproval(context, request, seconds);
  const { missing, ...obtained } = await inject();
  if (missing.length > 0) {
    throw new Failure(
      'not_approved',
      `The approval does not cover ${missing.join(', ')} at level ${level}.`,
      'The command was not run. Ask the human how to go on.',
    );
  }
  return obtained;
}
