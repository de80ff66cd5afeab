/** A request as callers see it, together with what is true of its asker now. */

import { Failure } from '../../protocol/errors.ts';
import type { RequestView } from '../../protocol/views.ts';
import { projectOf } from '../callers/project.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { Kernel } from '../kernel.ts';
import { coveredAs } from './covered.ts';
import { type AccessRequest, statusOf } from './queue.ts';

export function toRequestView(request: AccessRequest): RequestView {
  const { id, requester, reason, command, exact, caller, askerExited, filedAt, decidedAt, warnings } =
    request;
  const items = request.items.map(({ uid: _uid, ...item }) => item);
  return {
    id,
    requester,
    reason,
    command,
    exact,
    caller,
    project: projectOf(caller)?.root ?? null,
    askerExited,
    filedAt,
    decidedAt,
    status: statusOf(request),
    items,
    warnings,
  };
}

export function requestViewOf(
  { session: { approvals }, viewOf }: Kernel,
  request: AccessRequest,
): RequestView {
  const view = toRequestView(request);
  if (view.status !== 'pending') {
    return view;
  }
  const grants = approvals.grantsFor({
    caller: request.caller,
    exact: request.exact?.digest,
    withPaused: true,
  });
  const items = request.items.map((item) => {
    const { uid, ...shown } = item;
    const held = item.status === 'pending' ? grants.filter(({ scope }) => scope.uid === uid) : [];
    const isPaused = held.some(({ remembered }) => remembered?.isPaused);
    const isCoveredOnResume = isPaused && coveredAs(approvals, request, item, true) !== undefined;
    return {
      ...shown,
      ...(held.length > 0 && { held: held.map(viewOf) }),
      ...(isCoveredOnResume && { coveredOnResume: true as const }),
    };
  });
  return { ...view, items };
}

/** Says so when a restart ended the request. */
export function requireRequest(call: Invocation, id: number): AccessRequest {
  const { session, restarts } = kernelOf(call);
  if (
    !call.token &&
    restarts.ended?.requests.some(({ request }) => request === id) &&
    !session.requests.has(id)
  ) {
    const message = `Request ${id} ended with no answer when agent-password was restarted.`;
    throw new Failure('not_found', message, 'Ask again, with the same command as before.');
  }
  return session.requests.get(id);
}
