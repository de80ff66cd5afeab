/** The broker's half of `protect` and `unprotect`. */

import { createHash } from 'node:crypto';
import { describeFields } from '../../display/requests.ts';
import type { Handler, HandlersOf, Vault } from '../../kernel/api.ts';
import {
  appendAudit,
  audit,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  findSecret,
  type Invocation,
  itemFacts,
  matchingRows,
  type Proof,
  putSecret,
  readBack,
  requireProof,
  requireSecret,
  type Secret,
  type SecretRow,
  singleField,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { counted, quoted } from '../../protocol/text.ts';

const FIELD = 'value';
const LONGEST_PATH_SHOWN = 300;

type Moved = Input<'secrets.protect'>['secrets'][number];

function storedValue(vault: Vault, secret: Secret, proof: Proof | undefined): string | undefined {
  requireProof(proof);
  return secret.metadata.fields.includes(FIELD)
    ? proof.readFields(vault, secret, [FIELD]).get(FIELD)
    : undefined;
}

/** Returns the way to read the value back once it is committed. */
function store(
  call: Invocation,
  { id, value, spelling }: Moved,
  { overwrite, project }: Input<'secrets.protect'>,
  planned: Secret | undefined,
  proof: Proof | undefined,
): () => string | undefined {
  const vault = call.file.open();
  const current = findSecret(vault, id);
  if (current?.uid !== planned?.uid) {
    throw changedMeanwhile(id);
  }
  const isSame = current !== undefined && storedValue(vault, current, proof) === value;
  if (current && !overwrite && !isSame) {
    throw new Failure(
      'conflict',
      `The vault already has ${id}, with another value.`,
      'Nothing was changed. Choose another --prefix, or add --overwrite.',
    );
  }
  const readExisting = (): string | undefined => storedValue(vault, requireSecret(vault, id), proof);
  // A version that changes nothing would push a real one out of the history.
  if (
    isSame &&
    JSON.stringify(spelling) === JSON.stringify(current.metadata.spelling) &&
    !current.metadata.references
  ) {
    return readExisting;
  }
  const change = {
    id,
    type: current ? undefined : ('api_key' as const),
    fields: [{ name: FIELD, value }],
    removeFields: [],
  };
  const stored = putSecret(vault, { ...change, spelling, project }, current, call.caller, proof);
  audit(call, current ? 'secret.change' : 'secret.add', { secret: id, detail: { fields: [FIELD] } });
  return current ? readExisting : () => readBack(vault, stored).get(FIELD);
}

const protect: Handler<'secrets.protect'> = {
  plan(call, input) {
    const { file } = call;
    const planned = input.secrets.map(({ id }) => findSecret(file.open(), id));
    const taken = planned.flatMap((secret) => secret?.id ?? []);
    // Even an equal value needs proof, or this would tell an agent whether it had guessed right.
    const summary = input.overwrite
      ? `overwrite ${counted(taken.length, 'stored secret')}`
      : `reuse ${counted(taken.length, 'stored secret')} if the ${taken.length === 1 ? 'value matches' : 'values match'}`;
    return {
      needs:
        taken.length > 0
          ? { kind: 'presence', action: { summary, context: [], items: taken } }
          : { kind: 'unlock', purpose: `add ${counted(planned.length, 'secret')} from a .env file` },
      run(proof: Proof | undefined) {
        const vault = file.open();
        const readers = vault.transaction(() =>
          input.secrets.map((moved, index) => store(call, moved, input, planned[index], proof)),
        );
        vault.truncateWal();
        return input.secrets.map(({ id }, index) => ({
          id,
          sha256: createHash('sha256')
            .update(readers[index]?.() ?? '')
            .digest('hex'),
        }));
      },
    };
  },
};

const takenPrefixes: Handler<'secrets.takenPrefixes'> = {
  handle({ file }, { prefixes, project }) {
    const vault = file.open();
    const isOfAnotherProject = (row: SecretRow): boolean =>
      row.metadata?.includes('"project":') === true && checkedSecret(vault, row).metadata.project !== project;
    return prefixes.filter((prefix) => matchingRows(vault, `${prefix}/*`).some(isOfAnotherProject));
  },
};

const unprotect: Handler<'secrets.unprotect'> = {
  plan({ file, caller, signal }, { references, path }) {
    const planned = references.map((reference) => singleField(file.open(), reference));
    const items = [
      ...new Set(
        planned.map(
          ({ secret, field }) => `${secret.id}: ${describeFields(itemFacts(secret, [field]), [field])}`,
        ),
      ),
    ];
    const action = {
      summary: `hand out ${counted(items.length, 'secret')} in plain text`,
      context: [`The caller says that they go into ${quoted(path, LONGEST_PATH_SHOWN)}`],
      items,
      grants: true,
    };
    return {
      needs: { kind: 'presence', action },
      async run(proof: Proof) {
        const vault = file.open();
        const found = await proof.values(
          vault,
          planned.map(({ secret, field }) => ({ secret, fields: [field] })),
          signal,
        );
        const values = planned.map(({ secret, field }, index) => ({
          value: found[index]?.get(field) ?? '',
          spelling: secret.metadata.spelling,
        }));
        const events = planned.map(({ secret, field }) =>
          callerEvent(caller, 'secret.unprotect', { secret: secret.id, detail: { fields: [field] } }),
        );
        appendAudit(vault, ...events);
        return values;
      },
    };
  },
};

export const protectMethods: HandlersOf<'secrets.protect' | 'secrets.takenPrefixes' | 'secrets.unprotect'> = {
  'secrets.protect': protect,
  'secrets.takenPrefixes': takenPrefixes,
  'secrets.unprotect': unprotect,
};
