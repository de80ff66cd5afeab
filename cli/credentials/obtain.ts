/** Gets a helper's values at the level read, with one request for whatever is not approved yet. */
import { Failure } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { watchForUnlock } from '../run/unlock-wait.ts';
import { requireApproved, waitFor, waitSeconds } from '../waiting.ts';

export interface Need {
  id: string;
  fields: string[];
  /** What the human reads in the request. */
  reason: string;
  defaultSeconds: number;
  /** Where the helper says that it waits, if not on stderr. */
  say?(line: string): void;
}

export function warn({ print }: Context, text: string): void {
  print.warn(visible(`agent-password: ${text}`));
}

/** If anything is `missing`, nothing is released and no approval is spent. */
export async function readIfApproved(
  context: Context,
  { id, fields }: Pick<Need, 'id' | 'fields'>,
  seconds: number,
): Promise<{ values: Map<string, string>; missing: string[] }> {
  const wanted = fields.map((field, index) => ({ name: `FIELD_${index}`, reference: `${id}:${field}` }));
  const { variables, missing } = await context.broker.call(
    'secrets.inject',
    { variables: wanted, level: 'read' },
    watchForUnlock(context, seconds),
  );
  const values = fields.flatMap((field, index) =>
    variables.filter(({ name }) => name === wanted[index]?.name).map(({ value }) => [field, value] as const),
  );
  return { values: new Map(values), missing };
}

export function secondsToWait({ args }: Context, defaultSeconds: number): number {
  return args.has('wait') ? waitSeconds(args, 'wait') : defaultSeconds;
}

export async function obtainFields(context: Context, need: Need): Promise<Map<string, string>> {
  const { broker, print } = context;
  const { id, fields, reason, say = (line) => print.warn(line) } = need;
  const seconds = secondsToWait(context, need.defaultSeconds);
  const first = await readIfApproved(context, need, seconds);
  if (first.missing.length === 0) {
    return first.values;
  }
  const references = fields.map((field) => `${id}:${field}`);
  const filed = await broker.call('secrets.request', { references, level: 'read', reason });
  const nextStep = `agent-password requests wait ${filed.id}, and then repeat the command.`;
  if (filed.status === 'pending') {
    say(`agent-password: waiting for the human to approve request ${filed.id} (${id})…`);
    say(`agent-password: if the time runs out, wait with ${nextStep}`);
  }
  const request = await waitFor(broker, filed.id, seconds);
  if (request.status === 'pending') {
    throw new Failure('pending', `Request ${filed.id} (${id}) is still pending.`, `Wait with ${nextStep}`);
  }
  requireApproved(request);
  const { values, missing } = await readIfApproved(context, need, seconds);
  if (missing.length > 0) {
    throw new Failure(
      'not_approved',
      `The approval does not cover ${missing.join(', ')} at the level read, which a credential helper needs.`,
      `At a lower level, start the command with agent-password run --proxy -s ${id} -- <command>, or without --proxy.`,
    );
  }
  return values;
}
