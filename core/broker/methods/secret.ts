import { Failure } from '../../protocol/errors.ts';
import { quoted } from '../../protocol/text.ts';
import type { SecretView } from '../../protocol/views.ts';
import {
  changedFields,
  deleteSecret,
  metadataAfter,
  putSecret,
  type SecretChange,
} from '../../vault/secret-changes.ts';
import type { Secret } from '../../vault/secret-rows.ts';
import {
  findRow,
  findSecret,
  noSuchSecret,
  readFields,
  requireFields,
  requireSecret,
  toSecretView,
} from '../../vault/secrets.ts';
import { audit, type Call, type Methods, type Plan, type Proof } from '../method.ts';

const METADATA_KEYS = ['type', 'title', 'service', 'username', 'url', 'tags'] as const;

export function changedMeanwhile(id: string): Failure {
  return new Failure(
    'conflict',
    `The secret ${id} was changed by another call in the meantime.`,
    `Nothing was overwritten. Look at it, then try again: agent-password secret show ${id}`,
  );
}

/** Adding needs only the key. Changing needs presence, for a change that is spelled out. */
function proofFor(change: SecretChange, current: Secret | undefined): Proof {
  const after = metadataAfter(change, current);
  if (!current) {
    return { kind: 'unlock', purpose: `add the secret ${change.id}` };
  }
  const items = [
    ...[...changedFields(change, current).keys()].map(
      (name) => `${current.metadata.fields.includes(name) ? 'Overwrite' : 'Add'} the field ${name}`,
    ),
    ...change.removeFields.map((name) => `Remove the field ${name}`),
    ...METADATA_KEYS.filter((key) => String(after[key]) !== String(current.metadata[key])).map(
      (key) => `Set the ${key} to ${quoted(String(after[key]), 200)}`,
    ),
  ];
  return { kind: 'presence', action: { summary: `change the secret ${change.id}`, context: [], items } };
}

function planPut(call: Call, change: SecretChange): Plan<SecretView> {
  const { file, session } = call.broker;
  const planned = findSecret(file.open(), change.id);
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
      if (current) {
        session.grants.removeFields(secret.uid, change.removeFields);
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
      const summary = `${to === 'screen' ? 'show' : 'copy'} ${fields.join(', ')} of ${id}`;
      return {
        proof: { kind: 'presence', action: { summary, context: [], items: [] } },
        run() {
          const secret = requireSecret(file.open(), id);
          if (secret.uid !== planned.uid) {
            throw changedMeanwhile(id);
          }
          const values = readFields(file.open(), secret, fields);
          audit(call, 'secret.reveal', { secret: id, detail: { fields, to } });
          return Object.fromEntries(values);
        },
      };
    },
  },
  'secret.delete': {
    authority: 'presence',
    plan(call, { id }) {
      const { file, session } = call.broker;
      // The row is not checked, so that a damaged secret can be deleted.
      const uid = findRow(file.open(), id)?.uid;
      if (uid === undefined) {
        throw noSuchSecret(id);
      }
      return {
        proof: { kind: 'presence', action: { summary: `delete the secret ${id}`, context: [], items: [] } },
        run() {
          const vault = file.open();
          if (findRow(vault, id)?.uid !== uid) {
            throw changedMeanwhile(id);
          }
          vault.transaction(() => {
            deleteSecret(vault, uid);
            audit(call, 'secret.delete', { secret: id });
          });
          session.forgetSecret(uid);
          vault.scrub();
          return { id, deleted: true };
        },
      };
    },
  },
};
