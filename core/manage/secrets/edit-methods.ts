import { isAbsolute, parse } from 'node:path';
import { checkRules } from '../../features/http/rule-checks.ts';
import {
  audit,
  type Call,
  type Methods,
  type Plan,
  type Proof,
  presenceFor,
} from '../../kernel/dispatch/method.ts';
import {
  changedFields,
  describedChanges,
  metadataAfter,
  putSecret,
  type SecretChange,
} from '../../kernel/secrets/changes.ts';
import {
  changedMeanwhile,
  findSecret,
  requireFields,
  requireSame,
  requireSecret,
  toSecretView,
} from '../../kernel/secrets/lookup.ts';
import type { Secret } from '../../kernel/secrets/rows.ts';
import { fetchReferences, fieldValues } from '../../kernel/secrets/values.ts';
import { Failure } from '../../protocol/errors.ts';
import { parseTarget } from '../../protocol/external.ts';
import { generatePassword, PASSWORD_LENGTH } from '../../protocol/generate.ts';
import type { Input } from '../../protocol/methods.ts';
import { codeFields } from '../../protocol/otp.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import { describeRules } from '../../protocol/rules/describe.ts';
import type { SecretView } from '../../protocol/views.ts';
import { referenceLines } from '../import-export/merge.ts';
import { remove, restore } from './delete-methods.ts';
import { historyMethods } from './history-methods.ts';

function checkPrograms({ references }: Input<'secret.put'>): void {
  for (const { target, program } of references) {
    const expected = parseTarget(target)?.program;
    if (program !== undefined && !(isAbsolute(program) && parse(program).name === expected)) {
      throw new Failure(
        'bad_input',
        `The program for ${target} is not the absolute path of ${expected}.`,
        'Correct it, or leave it out.',
      );
    }
  }
}

/** Adding needs only the key. A change or a reference needs presence, for what is spelled out. */
function proofFor(change: SecretChange, current: Secret | undefined): Proof {
  const after = metadataAfter(change, current);
  const added = Object.fromEntries(
    (change.references ?? []).map(({ name, ...reference }) => [name, reference]),
  );
  const references = referenceLines(change.id, added);
  if (!current) {
    const summary = `add the secret ${change.id}`;
    return references.length > 0 ? presenceFor(summary, references) : { kind: 'unlock', purpose: summary };
  }
  const setsValues = changedFields(change, current).size > 0;
  return presenceFor(`change the secret ${change.id}`, [
    ...[...changedFields(change, current).keys()].map(
      (name) => `${current.metadata.fields.includes(name) ? 'Overwrite' : 'Add'} the field ${name}`,
    ),
    ...references,
    // An agent may have added the secret with hosts of its own, to be sent what the human stores later.
    ...(setsValues && after.rules && sameRules(after.rules, current.metadata.rules)
      ? [`It keeps its rules: ${describeRules(after.rules)}`]
      : []),
    ...change.removeFields.map((name) => `Remove the field ${name}`),
    ...describedChanges(current.metadata, after).map(([name, value]) => `Set the ${name} to ${value}`),
  ]);
}

/** The fields that no longer are what was approved: gone, fetched from a new place, or no longer a mere code. */
function redefinedFields(change: SecretChange, before: Secret, after: Secret): string[] {
  const retargeted = (change.references ?? []).flatMap(({ name }) => [name, ...codeFields([name])]);
  const codesAfter = codeFields(after.metadata.fields);
  const lostCodes = codeFields(before.metadata.fields).filter((name) => !codesAfter.includes(name));
  return [...change.removeFields, ...retargeted, ...lostCodes];
}

async function planPut(call: Call, input: Input<'secret.put'>): Promise<Plan<SecretView>> {
  const { file, session } = call.broker;
  checkPrograms(input);
  const generated = input.generate.map((name) => ({
    name,
    value: generatePassword(PASSWORD_LENGTH.usual, true),
  }));
  const change = { ...input, fields: [...input.fields, ...generated] };
  const planned = findSecret(file.open(), change.id);
  if (change.rules) {
    await checkRules(metadataAfter(change, planned), change);
  }
  return {
    proof: proofFor(change, planned),
    run() {
      const vault = file.open();
      const current = findSecret(vault, change.id);
      if (current?.uid !== planned?.uid || current?.metadataText !== planned?.metadataText) {
        throw changedMeanwhile(change.id);
      }
      const detail = { fields: [...changedFields(change, current).keys()], removed: change.removeFields };
      const secret = vault.transaction(() => {
        audit(call, current ? 'secret.change' : 'secret.add', { secret: change.id, detail });
        return putSecret(vault, change, current, call.caller);
      });
      const hasNewValueToSend = secret.metadata.rules !== undefined && detail.fields.length > 0;
      if (current && (hasNewValueToSend || !sameRules(current.metadata.rules, secret.metadata.rules))) {
        session.forgetSecrets([secret.uid]);
      } else if (current) {
        session.grants.removeFields(secret.uid, redefinedFields(change, current, secret));
      }
      vault.scrub();
      return toSecretView(secret);
    },
  };
}

export const secretMethods: Methods<'secret'> = {
  'secret.put': { authority: 'presence', plan: planPut },
  'secret.show': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }, { id }) => toSecretView(requireSecret(broker.file.open(), id)),
  },
  'secret.reveal': {
    authority: 'presence',
    windowOnly: true,
    plan(call, { id, fields, to }) {
      const { file } = call.broker;
      const planned = requireSecret(file.open(), id);
      requireFields(planned, fields);
      return {
        proof: presenceFor(`${to === 'screen' ? 'show' : 'copy'} ${fields.join(', ')} of ${id}`),
        async run() {
          const wanted = { secret: requireSame(file.open(), planned), fields };
          const fetched = await fetchReferences([wanted], call.signal);
          requireSame(file.open(), planned);
          const values = fieldValues(file.open(), wanted, fetched);
          audit(call, 'secret.reveal', { secret: id, detail: { fields, to } });
          return Object.fromEntries(values);
        },
      };
    },
  },
  'secret.delete': remove,
  'secret.restore': restore,
  ...historyMethods,
};
