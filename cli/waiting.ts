import { Failure, hasCode } from '../core/protocol/errors.ts';
import { LIMITS } from '../core/protocol/limits.ts';
import { quoted } from '../core/protocol/text.ts';
import type { ItemView, RequestView } from '../core/protocol/views.ts';
import { isStoppedEarly, pause } from '../core/socket/client.ts';
import type { BrokerClient } from './broker-client.ts';
import type { Context } from './command.ts';
import type { Arguments } from './parsing/arguments.ts';
import { requestWithTerms } from './text/decision.ts';
import { isWithdrawn } from './text/request.ts';

export const DEFAULT_WAIT_SECONDS = 300;
const HAND_OVER_TRIES = 30;
const HAND_OVER_PAUSE_MS = 100;

export function waitSeconds(args: Arguments, option: string): number {
  const seconds = args.number(option) ?? DEFAULT_WAIT_SECONDS;
  if (seconds > LIMITS.waitSeconds) {
    throw args.failure(`--${option} is over the limit of 7 days.`);
  }
  return seconds;
}

async function brokerReturns(broker: BrokerClient): Promise<boolean> {
  for (let attempt = 0; !broker.remote && attempt < HAND_OVER_TRIES; attempt += 1) {
    await pause(HAND_OVER_PAUSE_MS);
    if (await broker.callIfRunning('broker.status', {}).catch(() => undefined)) {
      return true;
    }
  }
  return false;
}

/** Waiting starts nothing, so there is nothing to check. A remote broker may still be running, with the request. */
function cutOff({ remote }: BrokerClient, request: number): Failure {
  return remote
    ? new Failure(
        'unreachable',
        `The connection ended while request ${request} was waiting.`,
        `Nothing was started. Wait again with agent-password requests wait ${request}, and ask again if it has ended.`,
      )
    : new Failure(
        'unreachable',
        `The broker stopped, and request ${request} ended with it.`,
        'Nothing was started. Ask again.',
      );
}

/** Outlasts the moment in which the app takes the queue over from a headless broker. */
export async function waitFor(broker: BrokerClient, request: number, seconds: number): Promise<RequestView> {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    try {
      return await broker.call('requests.wait', {
        request,
        seconds: Math.max(0, deadline - performance.now()) / 1000,
      });
    } catch (error) {
      if (!hasCode(error, 'unreachable') || performance.now() > deadline || !(await brokerReturns(broker))) {
        throw isStoppedEarly(error) ? cutOff(broker, request) : error;
      }
    }
  }
}

function denial({ id, items }: RequestView): Failure {
  const idsOf = (some: ItemView[]): string => some.map((item) => item.id).join(', ');
  const approved = items.filter((item) => item.status === 'approved');
  const withdrawn = items.filter((item) => item.withdrawn);
  const denied = items.filter((item) => item.status === 'denied' && !item.withdrawn && !item.leftEmpty);
  const leftEmpty = items.filter((item) => item.leftEmpty);
  const notes = [...new Set(items.flatMap((item) => item.note ?? []))];
  const outcomes = [
    ...(denied.length > 0 ? [`denied ${idsOf(denied)}`] : []),
    ...(leftEmpty.length > 0 ? [`left empty, so still not stored: ${idsOf(leftEmpty)}`] : []),
    ...(withdrawn.length > 0 ? [`withdrawn, not denied: ${idsOf(withdrawn)}`] : []),
  ];
  const what = outcomes.join('; ') || 'a secret in it was deleted or changed';
  const otherwise = isWithdrawn({ status: 'denied', items })
    ? 'Request it again if it is still needed.'
    : 'Ask the human how to go on before you request it again.';
  return new Failure(
    'denied',
    [`Request ${id}: ${what}.`, ...notes.map((note) => `Note: ${quoted(note, Infinity)}`)].join(' '),
    approved.length > 0 ? `Carry on with what was approved: ${idsOf(approved)}.` : otherwise,
  );
}

export function requireApproved(request: RequestView): void {
  const { id, status } = request;
  if (status === 'denied') {
    throw denial(request);
  }
  if (status === 'pending') {
    throw new Failure(
      'pending',
      `Request ${id} is still pending.`,
      `Keep waiting: agent-password requests wait ${id}`,
    );
  }
}

/** Prints the request as it stands at the end, and fails unless all of it was approved. */
export async function reportOutcome({ broker, print }: Context, id: number, seconds: number): Promise<void> {
  const request = await waitFor(broker, id, seconds);
  print.done(request, requestWithTerms(request));
  requireApproved(request);
}
