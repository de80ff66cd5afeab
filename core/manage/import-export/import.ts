import { incomingBytes } from '../../kernel/dispatch/bytes.ts';
import type { Call, Method, Proof } from '../../kernel/dispatch/method.ts';
import { pacer } from '../../kernel/vault/slices.ts';
import { Failure } from '../../protocol/errors.ts';
import { parseInput } from '../../protocol/inputs.ts';
import { parseJson } from '../../protocol/json.ts';
import { requireModestShape } from '../../protocol/json-shape.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { linesOf } from '../../protocol/lines.ts';
import { portableSecret } from '../../protocol/portable.ts';
import { counted } from '../../protocol/text.ts';
import { type Arrival, fromPortable } from './imported-secrets.ts';
import { applyMerge, planMerge, riskyParts } from './merge.ts';

/** As JSON, a file at the limit takes more room than it did. */
const MOST_BYTES = 2 * LIMITS.importBytes;

function overLimit(limit: string): Failure {
  return new Failure(
    'limit',
    `The import is over the limit of ${limit}.`,
    'Nothing was changed. Split it up.',
  );
}

async function* bounded(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let received = 0;
  for await (const chunk of chunks) {
    received += chunk.length;
    if (received > MOST_BYTES) {
      throw overLimit('512 MiB of JSON');
    }
    yield chunk;
  }
}

async function readArrivals(call: Call): Promise<Arrival[]> {
  const { name, pid, started } = call.caller;
  const arrivals = new Map<string, Arrival>();
  const pace = pacer();
  for await (const line of linesOf(bounded(incomingBytes(call)))) {
    // A shorter line cannot hold too many values.
    if (line !== undefined && line.length > LIMITS.valuesInMessage) {
      requireModestShape(Buffer.from(line));
    }
    const secret = parseInput(portableSecret, parseJson(line ?? ''), `secret ${arrivals.size + 1}`);
    if (arrivals.has(secret.id)) {
      throw new Failure(
        'bad_input',
        `The import has ${secret.id} twice.`,
        'Nothing was changed. Give each id once.',
      );
    }
    if (arrivals.size === LIMITS.secretsInImport) {
      throw overLimit(counted(LIMITS.secretsInImport, 'secret'));
    }
    arrivals.set(secret.id, fromPortable(secret, { name, pid, started }));
    await pace();
  }
  return [...arrivals.values()];
}

export const importSecrets: Method<'secrets.import'> = {
  authority: 'presence',
  async plan(call, input) {
    const { file, jobs } = call.broker;
    const merge = await planMerge(file.open(), await readArrivals(call), input);
    if (input.dryRun || merge.steps.length === 0) {
      return { proof: { kind: 'none' }, run: () => merge.report };
    }
    const summary = `import ${counted(merge.steps.length, 'secret')}`;
    const items = riskyParts(merge);
    const proof: Proof =
      items.length > 0
        ? { kind: 'presence', action: { summary, items, context: [] } }
        : { kind: 'unlock', purpose: summary };
    return {
      proof,
      async run() {
        await jobs.run('import', (progress) =>
          applyMerge(call, file.open(), merge, { action: 'secrets.import' }, progress),
        );
        return merge.report;
      },
    };
  },
};
