/** Tries a chat request on one route. Returns an answer that has begun, or throws before the caller has got any of it. */

import { toFailure } from '../../kernel/api.ts';
import { hasCode } from '../../protocol/errors.ts';
import { Answer, providerFailure } from './answer.ts';
import { Bill, type RoutedRequest } from './bill.ts';
import { envelopeOf } from './envelope.ts';
import { callProvider } from './provider-call.ts';
import { type Reply, refusalOf } from './refusal.ts';
import type { Routing } from './routing.ts';

/** Applies while there is another route to try. An answer that is not streamed arrives only once it is complete. */
const USUAL_TIMEOUT_SECONDS = { streamed: 60, plain: 300 };

/** The status has gone out, so a failure now is an event, which OpenAI's clients raise as an error. */
async function* continued(
  first: Buffer,
  rest: AsyncIterable<Buffer>,
  onEnd: (error?: unknown) => void,
): AsyncGenerator<Buffer> {
  try {
    yield first;
    yield* rest;
    onEnd();
  } catch (error) {
    onEnd(error);
    yield Buffer.from(`data: ${JSON.stringify(envelopeOf(toFailure(error)))}\n\n`);
  }
}

export async function attempt(routed: RoutedRequest, routing: Routing, isLast: boolean): Promise<Reply> {
  const { call, request, route } = routed;
  const bill = new Bill(routed);
  const answer = new Answer();
  const ended = new AbortController();
  const seconds =
    route.timeoutSeconds ??
    (isLast ? undefined : USUAL_TIMEOUT_SECONDS[request.stream ? 'streamed' : 'plain']);
  const timeOut = (): void =>
    ended.abort(providerFailure(`${new URL(route.baseUrl).host} did not answer within ${seconds} s.`));
  const timer = seconds === undefined ? undefined : setTimeout(timeOut, seconds * 1000);
  const hangUp = (): void => ended.abort(call.signal.reason);
  call.signal.addEventListener('abort', hangUp);
  /** Whether the provider may be working on it, and so may bill it. */
  let mayBeBilled = false;
  let isRefusal = false;
  const noteFailure = (error: unknown): void => {
    if (
      !call.signal.aborted &&
      (hasCode(error, 'upstream') || (isRefusal && hasCode(error, 'rate_limited')))
    ) {
      routing.failed(route, error.facts.retryAfterSeconds);
    }
  };
  try {
    const onSent = (): void => {
      mayBeBilled = true;
    };
    const head = await callProvider({ ...routed, call: { ...call, signal: ended.signal } }, bill, onSent);
    isRefusal = head.status < 200 || head.status >= 300;
    mayBeBilled = !isRefusal;
    if (isRefusal) {
      bill.cancel();
      return await refusalOf(route, head);
    }
    const { chunks } = head;
    const pieces = request.stream
      ? answer.readEvents(chunks, request.stream_options?.include_usage === true)
      : answer.read(chunks);
    const { value: first = Buffer.alloc(0) } = await pieces.next();
    routing.answered(route);
    if (!request.stream) {
      bill.charge(answer);
      return { status: 200, type: 'application/json', body: [first] };
    }
    ended.signal.addEventListener('abort', () => bill.charge(answer));
    ended.signal.throwIfAborted();
    const onEnd = (error?: unknown): void => {
      noteFailure(error);
      bill.charge(answer);
    };
    return { status: 200, type: 'text/event-stream', body: continued(first, pieces, onEnd) };
  } catch (error) {
    noteFailure(error);
    if (mayBeBilled && !answer.wasRefused) {
      bill.charge(answer);
    } else {
      bill.cancel();
    }
    call.signal.removeEventListener('abort', hangUp);
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
