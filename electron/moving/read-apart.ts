/** Has an import file read by a process of its own, and trusts nothing that comes back. */
import { join } from 'node:path';
import { utilityProcess } from 'electron';
import { mapInSlices } from '../../core/kernel/vault/slices.ts';
import { Failure, failureFromBody } from '../../core/protocol/errors.ts';
import { parseInput } from '../../core/protocol/inputs.ts';
import { type PortableSecret, portableSecret } from '../../core/protocol/portable.ts';
import type { ImportRequest, ImportSummary } from '../../core/protocol/window.ts';
import { type ReaderMessage, readerMessage } from './reader-messages.ts';

/** Room for the costliest key derivation that a file may ask for. */
const TIME_LIMIT_MINUTES = 3;

type Read = Extract<ReaderMessage, { kind: 'read' }>;

function unread(problem: string): Failure {
  return new Failure('limit', problem, 'Nothing was imported. Export it again, or in smaller parts.');
}

function askReader(request: ImportRequest, signal: AbortSignal): Promise<Read> {
  const reader = utilityProcess.fork(join(import.meta.dirname, 'reader.cjs'), [], {
    serviceName: 'agent-password import',
    stdio: 'ignore',
    // Whoever started the app chose its environment. Windows cannot do without this one.
    env: { SYSTEMROOT: process.env.SYSTEMROOT ?? '' },
  });
  let timer: NodeJS.Timeout | undefined;
  const reading = new Promise<Read>((resolve, reject) => {
    const tooSlow = unread(`Reading the file took over ${TIME_LIMIT_MINUTES} minutes.`);
    timer = setTimeout(reject, TIME_LIMIT_MINUTES * 60_000, tooSlow);
    signal.addEventListener('abort', () => reject(signal.reason));
    reader.once('exit', () => reject(unread('The file could not be read to its end.')));
    reader.on('message', (sent: unknown) => {
      const message = readerMessage.safeParse(sent).data;
      if (message?.kind === 'ready') {
        reader.postMessage(request);
      } else if (message?.kind === 'read') {
        resolve(message);
      } else {
        reject(message ? failureFromBody(message.error) : unread('The file was misread.'));
      }
    });
  });
  return reading.finally(() => {
    clearTimeout(timer);
    // One that has not started yet cannot be ended.
    reader.once('spawn', () => reader.kill());
    reader.kill();
  });
}

export async function readApart(
  request: ImportRequest,
  signal: AbortSignal,
): Promise<{ summary: ImportSummary; secrets: PortableSecret[] }> {
  const { summary, secrets } = await askReader(request, signal);
  return {
    summary,
    secrets: await mapInSlices(secrets, (each) => parseInput(portableSecret, each, 'entry')),
  };
}
