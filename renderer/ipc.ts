/** What the preload script gives a page. Each page validates what comes back. */
import { Failure, failureFromBody, isRecord } from '../core/protocol/errors.ts';

declare const bridge: {
  invoke(name: string, params: unknown): Promise<unknown>;
  listen(listener: (event: unknown) => void): void;
};

export async function invoke(name: string, params: unknown): Promise<unknown> {
  const reply = await bridge.invoke(name, params);
  if (!isRecord(reply) || 'error' in reply) {
    throw failureFromBody(isRecord(reply) ? reply.error : undefined);
  }
  return reply.result;
}

export function listen(listener: (event: unknown) => void): void {
  bridge.listen(listener);
}

export function asFailure(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure('internal', 'Something went wrong.', 'Try again.');
}
