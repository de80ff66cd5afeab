/** Reads an import file in a helper process, and validates every entry that comes back. */
import * as z from 'zod';
import { mapInSlices } from '../../core/kernel/vault/slices.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { parseInput } from '../../core/protocol/inputs.ts';
import { type PortableSecret, portableSecret } from '../../core/protocol/secrets/portable.ts';
import {
  type ImportRequest,
  type ImportSummary,
  importSummary,
} from '../../core/protocol/window/commands.ts';
import { type Helper, type HelperFault, runHelper } from '../helper-process/run.ts';

/** Long enough for the costliest key derivation that a file may ask for. */
const TIME_LIMIT_MINUTES = 3;

const FAULTS: Record<HelperFault, string> = {
  crashed: 'The file could not be read to its end.',
  'timed out': `Reading the file took over ${TIME_LIMIT_MINUTES} minutes.`,
  'invalid reply': 'The file was misread.',
};

/** There may be thousands of secrets, so they are validated afterwards, in slices. */
const readerResult = z.object({ summary: importSummary, secrets: z.array(z.unknown()) });

export type ReaderResult = z.infer<typeof readerResult>;

const READER: Helper<ReaderResult> = {
  bundle: 'reader.cjs',
  serviceName: 'agent-password import',
  timeLimitMs: TIME_LIMIT_MINUTES * 60_000,
  result: readerResult,
  failure: (fault) =>
    new Failure('limit', FAULTS[fault], 'Nothing was imported. Export it again, or in smaller parts.'),
};

export async function readApart(
  request: ImportRequest,
  signal: AbortSignal,
): Promise<{ summary: ImportSummary; secrets: PortableSecret[] }> {
  const { summary, secrets } = await runHelper(READER, request, signal);
  return {
    summary,
    secrets: await mapInSlices(secrets, (each) => parseInput(portableSecret, each, 'entry')),
  };
}
