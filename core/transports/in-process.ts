import { ownCaller } from '../kernel/callers/identify.ts';
import type { ByteChannel, CallerContext } from '../kernel/dispatch/context.ts';
import type { Dispatcher } from '../kernel/dispatch/dispatch.ts';
import type { MethodName, Output, Params } from '../protocol/methods.ts';

export type InProcessClient = <Name extends MethodName>(
  name: Name,
  params: Params<Name>,
  options?: ByteChannel & Partial<Pick<CallerContext, 'signal' | 'isFromPanel'>>,
) => Promise<Output<Name>>;

/** Calls from the broker's own window or terminal. They need the same authority as any other. */
export function inProcessClient(broker: Dispatcher, transport: 'window' | 'terminal'): InProcessClient {
  const caller = ownCaller(transport);
  return (name, params, options) =>
    broker.dispatch({ signal: new AbortController().signal, ...options, caller, transport }, name, params);
}
