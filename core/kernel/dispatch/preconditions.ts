/** Reasons to turn a call away or to call it off. Each can only refuse. */

import { Failure } from '../../protocol/errors.ts';
import { onlyForTokens } from '../tokens/admit.ts';
import type { Invocation } from './invocation.ts';
import { kernelOf } from './invocation.ts';
import type { MethodRow } from './method-table.ts';

export function wrongTransport({ authority, transports }: MethodRow): Failure {
  if (String(transports) === 'network') {
    return onlyForTokens();
  }
  return authority === 'lease'
    ? new Failure('not_approved', 'Grants are for agents; the page cannot use them.', 'Reveal it instead.')
    : new Failure('not_approved', "Only the app's window may call this method.", 'Ask with secrets.request.');
}

export function requireSession(call: Invocation): void {
  const { session } = kernelOf(call);
  call.file.open();
  if (session.state === 'closed') {
    throw new Failure('no_session', 'There is no session.', 'Open one: agent-password session create');
  }
  session.open();
}

/** Before the commit of long work: whoever pressed Ctrl-C expects nothing to happen, and would miss its result. */
export function requireCaller({ signal }: Invocation): void {
  if (signal.aborted) {
    throw new Failure('conflict', 'The caller has gone.', 'Nothing was changed.');
  }
}

/** The signal aborts, with the obstacle as its reason, as soon as a change brings one. */
export function watchForObstacle(
  call: Invocation,
  obstacle: (() => Failure | undefined) | undefined,
): { signal: AbortSignal; stop(): void } {
  const { events } = kernelOf(call);
  const overtaken = new AbortController();
  const check = (): void => {
    const failure = obstacle?.();
    if (failure) {
      overtaken.abort(failure);
    }
  };
  events.on('change', check);
  return { signal: overtaken.signal, stop: () => void events.off('change', check) };
}
