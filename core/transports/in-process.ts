import type { Broker } from '../broker/broker.ts';
import { ownCaller } from '../kernel/callers/identify.ts';
import type { ByteChannel } from '../kernel/dispatch/bytes.ts';
import { dispatch } from '../kernel/dispatch/dispatch.ts';
import type { MethodName, Output, Params } from '../protocol/methods.ts';

export type OwnDoor = <Name extends MethodName>(
  name: Name,
  params: Params<Name>,
  bytes?: ByteChannel,
) => Promise<Output<Name>>;

/** Calls from the broker's own window or terminal. They need the same authority as any other. */
export function ownDoor(broker: Broker, door: 'window' | 'terminal'): OwnDoor {
  const caller = ownCaller(door);
  return (name, params, bytes) =>
    dispatch(broker, { ...bytes, caller, door, signal: new AbortController().signal }, name, params);
}
