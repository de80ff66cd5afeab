/** Reasons not to carry out an approval that the human may well mean. Each can only refuse. */

import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Input } from '../../protocol/methods.ts';
import { visible } from '../../protocol/text.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { ApprovedItem, Decision } from './decision.ts';
import type { AccessRequest, Item } from './queue.ts';

export function requireSelected(selected: readonly Item[], choices: Input<'requests.approve'>): void {
  const stray = choices.narrow.find(({ number }) => !selected.some((item) => item.number === number));
  if (stray) {
    throw new Failure(
      'bad_input',
      `Item ${stray.number} is narrowed but not selected.`,
      'Add it to the selection.',
    );
  }
}

/** One call or command cannot go ahead on a part of what it needs. */
export function requireWhole({ id, exact, items }: AccessRequest, approved: ApprovedItem[]): void {
  const isWhole = items.every((item) =>
    approved.some(
      (each) => each.item === item && each.level === item.level && each.fields.length === item.fields.length,
    ),
  );
  if (exact && !isWhole) {
    const canBeWhole = items.every(({ status }) => status === 'pending');
    throw new Failure(
      'bad_input',
      `Request ${id} is for one ${exact.kind}, which needs all of its items as they were asked for.`,
      canBeWhole ? 'Approve all of it, or deny it.' : 'A part of it is denied already, so deny the rest.',
    );
  }
}

/** Why this decision can no longer be carried out, if it cannot. */
export function obstacleTo(request: AccessRequest, { approved }: Decision): Failure | undefined {
  const gone = approved.find(({ item }) => item.status !== 'pending' || !request.items.includes(item))?.item;
  if (gone) {
    return new Failure(
      'conflict',
      gone.withdrawn
        ? `Request ${request.id} was withdrawn in the meantime.`
        : `Item ${gone.number} (${gone.id}) was decided, or its secret changed, in the meantime.`,
      `Nothing was approved. Look again: agent-password requests show ${request.id}`,
    );
  }
  const needsAsker = approved.some(({ terms: { holder } }) => holder.kind === 'agent' && holder.endsOnExit);
  if (needsAsker && request.askerExited) {
    const message = `${visible(request.caller.name)} has exited, so a grant for that agent alone would serve nobody.`;
    return new Failure(
      'conflict',
      message,
      'Nothing was approved. Deny the request, or choose a wider holder.',
    );
  }
  return undefined;
}

export function requireNoObstacle(call: Invocation, request: AccessRequest, decision: Decision): void {
  const { exits, session } = kernelOf(call);
  exits.check();
  const obstacle = obstacleTo(request, decision);
  if (obstacle) {
    throw obstacle;
  }
  const added = decision.approved.filter(({ terms }) => terms.remembered).length;
  if (added > 0 && session.remembered.all().length + added > LIMITS.rememberedApprovals) {
    const message = `This would be over the limit of ${LIMITS.rememberedApprovals} remembered approvals.`;
    throw new Failure('limit', message, 'Revoke some that you no longer use: agent-password grants list');
  }
}
