/** Tells a prompt which window the call behind it began in, so that the prompt appears there. */
import { AsyncLocalStorage } from 'node:async_hooks';

type Origin = 'window' | 'panel';

const origins = new AsyncLocalStorage<Origin>();

export function begunIn<Result>(origin: Origin, work: () => Result): Result {
  return origins.run(origin, work);
}

/** Undefined for a call from an agent, the CLI or the tray. */
export function currentOrigin(): Origin | undefined {
  return origins.getStore();
}
