/** Requests that the window files for a project in its own name, so that no child process passes for an agent. */
import type { Broker } from '../../core/broker/broker.ts';
import { ownCaller } from '../../core/kernel/callers/identify.ts';
import type { InProcessClient } from '../../core/transports/in-process.ts';

export function clientIn(broker: Broker, root: string): InProcessClient {
  const caller = { ...ownCaller('window'), cwd: root };
  return (name, params) =>
    broker.dispatch({ signal: new AbortController().signal, caller, transport: 'window' }, name, params);
}

/** Plain `run` needs the level run. A request that the human does not approve is withdrawn. */
export async function allowInProject(call: InProcessClient, references: string[]): Promise<void> {
  const reason = 'everyday work in this project';
  const { id: request, status } = await call('secrets.request', { references, level: 'run', reason });
  if (status !== 'pending') {
    return;
  }
  try {
    await call('requests.approve', { request, selection: 'all', remember: true });
  } catch (error) {
    // It may have been decided elsewhere in the meantime.
    await call('requests.deny', { request }).catch(() => undefined);
    throw error;
  }
}
