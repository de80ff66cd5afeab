/** The broker's half of `protect` and `unprotect`. */

import { createHash } from 'node:crypto';
import { describeFields } from '../../display/requests.ts';
import type { Handler, HandlersOf, Need, Vault } from '../../kernel/api.ts';
import {
  appendAudit,
  audit,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  endGrantsOn,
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

type Order = Input<'secrets.protect'>;
type Moved = Order['secrets'][number];

function storedValue(vault: Vault, secret: Secret, proof: Proof | undefined): string | undefined {
  requireProof(proof);
  return secret.metadata.fields.includes(FIELD)
    ? proof.readFields(vault, secret, [FIELD]).get(FIELD)
    : undefined;
}

function changesMark({ metadata }: Secret, approve: Order['approve']): boolean {
  return approve !== undefined && approve !== (metadata.approve ?? 'normal');
}

function requireAsPlanned(vault: Vault, id: string, planned: Secret | undefined): Secret | undefined {
  const current = findSecret(vault, id);
  if (current?.uid !== planned?.uid || current?.metadata.approve !== planned?.metadata.approve) {
    throw changedMeanwhile(id);
  }
  return current;
}

function setMark(call: Invocation, planned: Secret, { approve }: Order, proof: Proof | undefined): void {
  const vault = call.file.open();
  const { id } = planned;
  const current = requireAsPlanned(vault, id, planned);
  putSecret(vault, { id, fields: [], removeFields: [], approve }, current, call.caller, proof);
  audit(call, 'secret.change', { secret: id, detail: { fields: [] } });
}

/** Returns the way to read the value back once it is committed. */
function store(
  call: Invocation,
  { id, value, spelling }: Moved,
  { overwrite, project, approve }: Order,
  planned: Secret | undefined,
  proof: Proof | undefined,
): () => string | undefined {
  const vault = call.file.open();
  const current = requireAsPlanned(vault, id, planned);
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
    !current.metadata.references &&
    !changesMark(current, approve)
  ) {
    return readExisting;
  }
  const change = {
    id,
    type: current ? undefined : ('api_key' as const),
    fields: [{ name: FIELD, value }],
    removeFields: [],
  };
  const stored = putSecret(vault, { ...change, spelling, project, approve }, current, call.caller, proof);
  audit(call, current ? 'secret.change' : 'secret.add', { secret: id, detail: { fields: [FIELD] } });
  return current ? readExisting : () => readBack(vault, stored).get(FIELD);
}

function needOf({ secrets, overwrite, approve }: Order, taken: Secret[], marked: Secret[]): Need {
  const stored = counted(taken.length, 'stored secret');
  // Even an equal value needs proof, or this would tell an agent whether it had guessed right.
  const reuse = overwrite
    ? `overwrite ${stored}`
    : `reuse ${stored} if the ${taken.length === 1 ? 'value matches' : 'values match'}`;
  const mark = `${approve === 'each-use' ? 'ask' : 'stop asking'} at each use of ${counted(marked.length, 'stored secret')}`;
  const summary = [...(taken.length > 0 ? [reuse] : []), ...(marked.length > 0 ? [mark] : [])].join(', and ');
  const items = [...new Set([...taken, ...marked].map(({ id }) => id))];
  return items.length > 0
    ? { kind: 'presence', action: { summary, context: [], items } }
    : { kind: 'unlock', purpose: `add ${counted(secrets.length, 'secret')} from a .env file` };
}

const protect: Handler<'secrets.protect'> = {
  plan(call, input) {
    const { file } = call;
    const planned = input.secrets.map(({ id }) => findSecret(file.open(), id));
    const taken = planned.filter((secret) => secret !== undefined);
    const movedIds = new Set(input.secrets.map(({ id }) => id));
    const referenced = [...new Set(input.referenced)]
      .flatMap((id) => (movedIds.has(id) ? [] : (findSecret(file.open(), id) ?? [])))
      .filter((secret) => changesMark(secret, input.approve));
    const marked = [...taken.filter((secret) => changesMark(secret, input.approve)), ...referenced];
    return {
      needs: needOf(input, taken, marked),
      run(proof: Proof | undefined) {
        const vault = file.open();
        const readers = vault.transaction(() => {
          for (const secret of referenced) {
            setMark(call, secret, input, proof);
          }
          return input.secrets.map((moved, index) => store(call, moved, input, planned[index], proof));
        });
        const withNewValueToSend = taken.filter(
          ({ id, metadata }) =>
            metadata.rules && requireSecret(vault, id).metadata.updatedAt !== metadata.updatedAt,
        );
        endGrantsOn(
          call,
          [...marked, ...withNewValueToSend].map(({ uid }) => uid),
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
