import type { Handler, Invocation, Need } from '../../kernel/api.ts';
import { incomingBytes, type Proof, pacer } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { parseInput } from '../../protocol/inputs.ts';
import { parseJson } from '../../protocol/json.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { portableSecret } from '../../protocol/secrets/portable.ts';
import { counted } from '../../protocol/text.ts';
import { requireModestShape } from '../../protocol/wire/json-shape.ts';
import { linesOf } from '../../protocol/wire/lines.ts';
import { fromPortable, type ImportedSecret } from './imported-secrets.ts';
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

async function readImportedSecrets(call: Invocation): Promise<ImportedSecret[]> {
  const { name, pid, started } = call.caller;
  const secrets = new Map<string, ImportedSecret>();
  const pace = pacer();
  for await (const line of linesOf(bounded(incomingBytes(call)))) {
    // A shorter line cannot hold too many values.
    if (line !== undefined && line.length > LIMITS.valuesInMessage) {
      requireModestShape(Buffer.from(line));
    }
    const secret = parseInput(portableSecret, parseJson(line ?? ''), `secret ${secrets.size + 1}`);
    if (secrets.has(secret.id)) {
      throw new Failure(
        'bad_input',
        `The import has ${secret.id} twice.`,
        'Nothing was changed. Give each id once.',
      );
    }
    if (secrets.size === LIMITS.secretsInImport) {
      throw overLimit(counted(LIMITS.secretsInImport, 'secret'));
    }
    secrets.set(secret.id, fromPortable(secret, { name, pid, started }));
    await pace();
  }
  return [...secrets.values()];
}

export const importSecrets: Handler<'secrets.import'> = {
  async plan(call, input) {
    const { file, jobs } = call;
    const merge = await planMerge(file.open(), await readImportedSecrets(call), input);
    if (input.dryRun || merge.steps.length === 0) {
      return { needs: { kind: 'none' }, run: () => merge.report };
    }
    const summary = `import ${counted(merge.steps.length, 'secret')}`;
    const items = riskyParts(merge);
    const needs: Need =
      items.length > 0
        ? { kind: 'presence', action: { summary, items, context: [] } }
        : { kind: 'unlock', purpose: summary };
    return {
      needs,
      async run(proof: Proof | undefined) {
        await jobs.run('import', (progress) =>
          applyMerge(call, file.open(), merge, { action: 'secrets.import' }, progress, proof),
        );
        return merge.report;
      },
    };
  },
};
