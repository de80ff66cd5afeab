/** The helper process that parses one import file. */
import { isAgeFile } from '../../core/formats/age/envelope.ts';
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
  const [file, key] = [asBuffer(bytes), keyFile && asBuffer(keyFile)];
  const content = isAgeFile(file)
    ? await (await import('../../core/formats/age/file.ts')).openWithOwnKey(file, {
        ...options,
        keyFile: key,
      })
    : undefined;
  const { secrets, ...summary } = await readImport(content ?? file, {
    ...options,
    keyFile: content ? undefined : key,
  });
  const isShared = content !== undefined;
  return { summary: { ...summary, isShared, encrypted: isShared || summary.encrypted }, secrets };
}

void serveOneRequest(
  read,
  new Failure('internal', 'The file could not be read.', 'Export it again, or in another format.'),
);
