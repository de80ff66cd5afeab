/** Whether a new request gets a place in the queue. */

import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Caller } from '../../protocol/views.ts';
import { agentKey } from '../callers/identify.ts';
import type { AccessRequest, Filing } from './queue.ts';

function identity({ requester, reason, command, exact, caller, items }: Filing): string {
  const asked = items.map((item) => [item.id, item.uid, item.fields, item.level, item.status, item.rules]);
  return JSON.stringify([agentKey(caller), caller.cwd, requester, reason, command, exact?.digest, asked]);
}

function queueFull(message: string): Failure {
  const hint = 'Wait for the human to decide some, or withdraw yours: agent-password requests deny <n>';
  return new Failure('limit', message, hint);
}

/** An untouched request in which the same caller asked for the same things. */
export function findTwin(pending: AccessRequest[], filing: Filing): AccessRequest | undefined {
  const wanted = identity(filing);
  return pending.find(
    (request) => request.items.length === filing.items.length && identity(request) === wanted,
  );
}

/** A caller that floods the queue is refused itself, while every other caller keeps a reserved share. */
export function requireRoom(pending: AccessRequest[], caller: Caller): void {
  const own = pending.filter((request) => agentKey(request.caller) === agentKey(caller)).length;
  if (caller.remote && own >= LIMITS.pendingRequestsOfToken) {
    throw queueFull(`This token is at its limit of ${LIMITS.pendingRequestsOfToken} pending requests.`);
  }
  if (pending.length >= LIMITS.pendingRequests && own >= LIMITS.pendingRequestsReserved) {
    throw queueFull(
      `The queue is at its limit of ${LIMITS.pendingRequests} pending requests, and ${own} are this caller's.`,
    );
  }
  if (pending.length >= LIMITS.pendingRequestsInAll) {
    throw queueFull(
      `The queue is at its limit of ${LIMITS.pendingRequestsInAll} pending requests from all callers.`,
    );
  }
}
