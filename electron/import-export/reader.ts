/** The helper process that parses one import file. */
import { readImport } from '../../core/formats/import/read.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { parseInput } from '../../core/protocol/inputs.ts';
import { importRequest } from '../../core/protocol/window/commands.ts';
import { serveOneRequest } from '../helper-process/serve.ts';
import type { ReaderResult } from './read-apart.ts';

function asBuffer({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

async function read(request: unknown): Promise<ReaderResult> {
  const { bytes, keyFile, ...options } = parseInput(importRequest, request);
  const { secrets, ...summary } = await readImport(asBuffer(bytes), {
    ...options,
    keyFile: keyFile && asBuffer(keyFile),
  });
  return { summary, secrets };
}

void serveOneRequest(
  read,
  new Failure('internal', 'The file could not be read.', 'Export it again, or in another format.'),
);
