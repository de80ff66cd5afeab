/** What the preload script gives a page. Each page validates what comes back. */
import { Failure, failureFromBody, isRecord } from '../core/protocol/errors.ts';

declare const bridge: {
  invoke(name: string, params: unknown): Promise<unknown>;
  dropFolder(folder: File): Promise<unknown>;
  listen(listener: (event: unknown) => void): void;
};

function resultOf(reply: unknown): unknown {
  if (!isRecord(reply) || 'error' in reply) {
    throw failureFromBody(isRecord(reply) ? reply.error : undefined);
  }
  return reply.result;
}

export async function invoke(name: string, params: unknown): Promise<unknown> {
  return resultOf(await bridge.invoke(name, params));
}

export async function sendFolder(folder: File): Promise<unknown> {
  return resultOf(await bridge.dropFolder(folder));
}

export function listen(listener: (event: unknown) => void): void {
  bridge.listen(listener);
}

export function asFailure(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure('internal', 'Something went wrong.', 'Try again.');
}
