/** A process of its own for each import file, so that no parser of foreign formats runs beside the vault key. */
import { hardenProcess } from '../../core/broker/hardening.ts';
import { readImport } from '../../core/formats/import/read.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { parseInput } from '../../core/protocol/inputs.ts';
import { importRequest } from '../../core/protocol/window.ts';
import type { ReaderMessage } from './reader-messages.ts';

function asBuffer({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

async function answer(request: unknown): Promise<ReaderMessage> {
  try {
    const { bytes, keyFile, ...options } = parseInput(importRequest, request);
    const { secrets, ...summary } = await readImport(asBuffer(bytes), {
      ...options,
      keyFile: keyFile && asBuffer(keyFile),
    });
    return { kind: 'read', summary, secrets };
  } catch (error) {
    // Any other error's message could quote the file.
    const failure =
      error instanceof Failure
        ? error
        : new Failure('internal', 'The file could not be read.', 'Export it again, or in another format.');
    return { kind: 'failed', error: failure.toJSON() };
  }
}

async function serveOnce(): Promise<void> {
  await hardenProcess();
  const { parentPort } = process;
  parentPort.once('message', async ({ data }) => parentPort.postMessage(await answer(data)));
  parentPort.postMessage({ kind: 'ready' } satisfies ReaderMessage);
}

void serveOnce();
