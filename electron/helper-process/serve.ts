/** The helper process's side of `runHelper`. */
import { hardenProcess } from '../../core/broker/hardening.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { HelperMessage } from './messages.ts';

/** `unexpected` replaces any error that is not a Failure, since its message could quote a file. */
export async function serveOneRequest(
  handle: (request: unknown) => unknown,
  unexpected: Failure,
): Promise<void> {
  await hardenProcess();
  const send = (message: HelperMessage): void => process.parentPort.postMessage(message);
  process.parentPort.once('message', async ({ data }) => {
    try {
      send({ kind: 'done', result: await handle(data) });
    } catch (error) {
      send({ kind: 'failed', error: (error instanceof Failure ? error : unexpected).toJSON() });
    }
  });
  send({ kind: 'ready' });
}
