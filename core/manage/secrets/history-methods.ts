/** A secret's past and its standing: versions, renaming and disabling. */

import { repointModels } from '../../features/models/records.ts';
import { repointTools } from '../../features/tools/records.ts';
import { audit, type Call, type Methods, presenceFor } from '../../kernel/dispatch/method.ts';
import { describedChanges } from '../../kernel/secrets/changes.ts';
import {
  earlierVersion,
  historyOf,
  purgeHistory,
  rollBack,
  versionsOf,
} from '../../kernel/secrets/history.ts';
import {
  findRow,
  readFields,
  requireSame,
  requireSecret,
  toSecretView,
} from '../../kernel/secrets/lookup.ts';
import type { Secret } from '../../kernel/secrets/rows.ts';
import { sealSecret, writeRow } from '../../kernel/secrets/writes.ts';
import type { Vault } from '../../kernel/vault/vault.ts';
import { Failure } from '../../protocol/errors.ts';
import { counted } from '../../protocol/text.ts';
import type { SecretView } from '../../protocol/views.ts';
import { referenceLines } from '../import-export/merge.ts';
import { eraseEverywhere } from '../upkeep/upkeep.ts';

export function refuseTakenId(vault: Vault, id: string, hint: string): void {
  if (findRow(vault, id)) {
    throw new Failure('conflict', `There is already a secret ${id}.`, hint);
  }
}

/** Commits a change with its audit row. What was approved was the secret as it stood, so its grants end. */
function change(
  call: Call,
  planned: Secret,
  action: string,
  detail: object,
  write: (vault: Vault, current: Secret) => Secret,
): SecretView {
  const vault = call.broker.file.open();
  const current = requireSame(vault, planned);
  const secret = vault.transaction(() => {
    audit(call, action, { secret: planned.id, detail: { ...detail } });
    return write(vault, current);
  });
  call.broker.session.forgetSecrets([secret.uid]);
  vault.scrub();
  return toSecretView(secret);
}

function setDisabled(call: Call, planned: Secret, disabled: true | undefined): SecretView {
  const vault = call.broker.file.open();
  const current = requireSame(vault, planned);
  return current.state.disabled === disabled
    ? toSecretView(current)
    : change(call, planned, disabled ? 'secret.disable' : 'secret.enable', {}, () =>
        writeRow(vault, { ...current, state: { ...current.state, disabled } }),
      );
}

type Name = 'history' | 'rollback' | 'rename' | 'disable' | 'enable' | 'purgeHistory';

export const historyMethods: Pick<Methods<'secret'>, `secret.${Name}`> = {
  'secret.history': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker: { file } }, { id }) => historyOf(file.open(), requireSecret(file.open(), id)),
  },
  'secret.rollback': {
    authority: 'presence',
    plan(call, { id, version }) {
      const planned = requireSecret(call.broker.file.open(), id);
      const earlier = earlierVersion(call.broker.file.open(), planned, version);
      const { fields, references, updatedAt } = earlier.metadata;
      const items = [
        `Take ${fields.join(', ')} as they were at ${new Date(updatedAt).toISOString()}`,
        ...describedChanges(planned.metadata, earlier.metadata).map(
          ([name, value]) => `Set the ${name} to ${value}`,
        ),
        ...referenceLines(id, references),
      ];
      return {
        proof: presenceFor(`roll ${id} back to version ${version}`, items),
        run: () =>
          change(call, planned, 'secret.rollback', { version }, (vault, current) =>
            rollBack(vault, current, earlier, call.caller.name),
          ),
      };
    },
  },
  'secret.rename': {
    authority: 'presence',
    plan(call, { id, to }) {
      const planned = requireSecret(call.broker.file.open(), id);
      const refuseIfTaken = (): void => refuseTakenId(call.broker.file.open(), to, 'Choose another id.');
      refuseIfTaken();
      return {
        proof: presenceFor(`rename the secret ${id} to ${to}`),
        run: () =>
          change(call, planned, 'secret.rename', { to }, (vault, current) => {
            refuseIfTaken();
            audit(call, 'secret.rename', { secret: to, detail: { from: id } });
            repointTools(vault, id, to);
            repointModels(vault, id, to);
            return writeRow(vault, { ...current, id: to });
          }),
      };
    },
  },
  'secret.disable': {
    authority: 'presence',
    plan(call, { id }) {
      const planned = requireSecret(call.broker.file.open(), id);
      // It narrows access, and needs the key only to sign the row.
      return {
        proof: { kind: 'unlock', purpose: `disable ${id}` },
        run: () => setDisabled(call, planned, true),
      };
    },
  },
  'secret.enable': {
    authority: 'presence',
    plan(call, { id }) {
      const planned = requireSecret(call.broker.file.open(), id);
      return {
        proof: presenceFor(`enable the secret ${id}`),
        run: () => setDisabled(call, planned, undefined),
      };
    },
  },
  'secret.purgeHistory': {
    authority: 'presence',
    plan(call, { id }) {
      const { file } = call.broker;
      const planned = requireSecret(file.open(), id);
      const versions = versionsOf(file.open(), planned).length - 1;
      return {
        proof: presenceFor(`erase ${counted(versions, 'earlier version')} of ${id} for good`),
        run() {
          const vault = file.open();
          const secret = requireSame(vault, planned);
          const kept = sealSecret(vault.keys, secret, readFields(vault, secret, secret.metadata.fields));
          eraseEverywhere(
            vault,
            (each) => purgeHistory(each, kept),
            () => audit(call, 'secret.purgeHistory', { secret: id, detail: { versions } }),
          );
          return { id, versions };
        },
      };
    },
  },
};
