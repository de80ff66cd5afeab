/** The broker's half of `protect` and `unprotect`. */
import { createHash } from 'node:crypto';
import { appendAudit } from '../../kernel/audit/append.ts';
import { callerEvent } from '../../kernel/audit/caller-event.ts';
import { audit, type Call, type Method } from '../../kernel/dispatch/method.ts';
import { itemFacts } from '../../kernel/requests/items.ts';
import { putSecret } from '../../kernel/secrets/changes.ts';
import {
  changedMeanwhile,
  findSecret,
  matchingRows,
  readFields,
  requireSame,
  requireSecret,
} from '../../kernel/secrets/lookup.ts';
import { checkedSecret, type Secret, type SecretRow } from '../../kernel/secrets/rows.ts';
import { singleField } from '../../kernel/secrets/selection.ts';
import { fetchReferences, fieldValues } from '../../kernel/secrets/values.ts';
import type { Vault } from '../../kernel/vault/vault.ts';
import { describeFields } from '../../protocol/describe.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { counted, quoted } from '../../protocol/text.ts';

const FIELD = 'value';
const LONGEST_PATH_SHOWN = 300;

function storedValue(vault: Vault, secret: Secret): string | undefined {
  return secret.metadata.fields.includes(FIELD) ? readFields(vault, secret, [FIELD]).get(FIELD) : undefined;
}

function storeAll(
  call: Call,
  { secrets, overwrite, project }: Input<'secrets.protect'>,
  planned: (Secret | undefined)[],
): void {
  const vault = call.broker.file.open();
  for (const [index, { id, value, spelling }] of secrets.entries()) {
    const current = findSecret(vault, id);
    if (current?.uid !== planned[index]?.uid) {
      throw changedMeanwhile(id);
    }
    if (current && !overwrite && storedValue(vault, current) !== value) {
      throw new Failure(
        'conflict',
        `The vault already has ${id}, with another value.`,
        'Nothing was changed. Choose another --prefix, or add --overwrite.',
      );
    }
    // A version that changes nothing would push a real one out of the history.
    if (
      current &&
      storedValue(vault, current) === value &&
      JSON.stringify(spelling) === JSON.stringify(current.metadata.spelling) &&
      !current.metadata.references
    ) {
      continue;
    }
    const change = {
      id,
      type: current ? undefined : ('api_key' as const),
      fields: [{ name: FIELD, value }],
      removeFields: [],
    };
    putSecret(vault, { ...change, spelling, project }, current, call.caller);
    audit(call, current ? 'secret.change' : 'secret.add', { secret: id, detail: { fields: [FIELD] } });
  }
}

export const protect: Method<'secrets.protect'> = {
  authority: 'presence',
  plan(call, input) {
    const { file } = call.broker;
    const planned = input.secrets.map(({ id }) => findSecret(file.open(), id));
    const taken = planned.flatMap((secret) => secret?.id ?? []);
    // Even an equal value needs proof, or this would tell an agent whether it had guessed right.
    const summary = `${input.overwrite ? 'overwrite' : 'use again, if they have the same values,'} ${counted(taken.length, 'stored secret')}`;
    return {
      proof:
        taken.length > 0
          ? { kind: 'presence', action: { summary, context: [], items: taken } }
          : { kind: 'unlock', purpose: `add ${counted(planned.length, 'secret')} from a .env file` },
      run() {
        const vault = file.open();
        vault.transaction(() => storeAll(call, input, planned));
        vault.scrub();
        return input.secrets.map(({ id }) => {
          const readBack = storedValue(vault, requireSecret(vault, id)) ?? '';
          return { id, sha256: createHash('sha256').update(readBack).digest('hex') };
        });
      },
    };
  },
};

export const takenPrefixes: Method<'secrets.takenPrefixes'> = {
  authority: 'open',
  readOnly: true,
  handle({ broker }, { prefixes, project }) {
    const vault = broker.file.open();
    const isOfAnotherProject = (row: SecretRow): boolean =>
      row.metadata?.includes('"project":') === true && checkedSecret(vault, row).metadata.project !== project;
    return prefixes.filter((prefix) => matchingRows(vault, `${prefix}/*`).some(isOfAnotherProject));
  },
};

export const unprotect: Method<'secrets.unprotect'> = {
  authority: 'presence',
  plan({ broker: { file }, caller, signal }, { references, path }) {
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
      proof: { kind: 'presence', action },
      async run() {
        const vault = file.open();
        const wanted = planned.map(({ secret, field }) => ({
          secret: requireSame(vault, secret),
          fields: [field],
        }));
        const fetched = await fetchReferences(wanted, signal);
        const values = wanted.map((each) => ({
          value: [
            ...fieldValues(vault, { ...each, secret: requireSame(vault, each.secret) }, fetched).values(),
          ].join(''),
          spelling: each.secret.metadata.spelling,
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
