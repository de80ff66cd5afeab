/** The methods for a secret's versions, and for renaming, disabling and enabling it. */

import type { HandlersOf, Secret, Vault } from '../../kernel/api.ts';
import {
  audit,
  describedChanges,
  disableSecret,
  endGrantsOn,
  findRow,
  type Invocation,
  type Proof,
  presenceFor,
  refuseSecretsInMetadata,
  requireSame,
  requireSecret,
  sealSecret,
  toSecretView,
  versionsOf,
  writeRow,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { counted } from '../../protocol/text.ts';
import type { SecretView } from '../../protocol/views.ts';
import { eraseEverywhere } from '../upkeep/upkeep.ts';
import { earlierVersion, historyOf, purgeHistory, rollBack } from './history.ts';
import { referenceLines } from './references.ts';

export function refuseTakenId(vault: Vault, id: string, hint: string): void {
  if (findRow(vault, id)) {
    throw new Failure('conflict', `There is already a secret ${id}.`, hint);
  }
}

/** Commits a change with its audit row. The secret's grants end, since they were for its earlier state. */
function change(
  call: Invocation,
  planned: Secret,
  action: string,
  detail: object,
  write: (vault: Vault, current: Secret) => Secret,
): SecretView {
  const vault = call.file.open();
  const current = requireSame(vault, planned);
  const secret = vault.transaction(() => {
    audit(call, action, { secret: planned.id, detail: { ...detail } });
    return write(vault, current);
  });
  endGrantsOn(call, [secret.uid]);
  vault.truncateWal();
  return toSecretView(secret);
}

function disable(call: Invocation, planned: Secret): SecretView {
  const current = requireSame(call.file.open(), planned);
  return current.state.disabled
    ? toSecretView(current)
    : change(call, planned, 'secret.disable', {}, (vault) => disableSecret(vault, current.id));
}

function enable(call: Invocation, planned: Secret, proof: Proof): SecretView {
  const current = requireSame(call.file.open(), planned);
  const enabled = { ...current, state: { ...current.state, disabled: undefined } };
  return current.state.disabled
    ? change(call, planned, 'secret.enable', {}, (vault) => writeRow(vault, enabled, proof))
    : toSecretView(current);
}

export interface RenameServices {
  /** Points whatever names a secret, such as a tool or a model, to its new id. */
  followRename(vault: Vault, from: string, to: string, proof: Proof): void;
}

type Name = 'history' | 'rollback' | 'rename' | 'disable' | 'enable' | 'purgeHistory';

export const historyMethods: HandlersOf<`secret.${Name}`, RenameServices> = {
  'secret.history': {
    handle: ({ file }, { id }) => historyOf(file.open(), requireSecret(file.open(), id)),
  },
  'secret.rollback': {
    plan(call, { id, version }) {
      const planned = requireSecret(call.file.open(), id);
      const earlier = earlierVersion(call.file.open(), planned, version);
      const { fields, references, updatedAt } = earlier.metadata;
      const items = [
        `Take ${fields.join(', ')} as they were at ${new Date(updatedAt).toISOString()}`,
        ...describedChanges(planned.metadata, earlier.metadata).map(
          ([name, value]) => `Set the ${name} to ${value}`,
        ),
        ...referenceLines(id, references),
      ];
      return {
        needs: presenceFor(`roll ${id} back to version ${version}`, items),
        run: (proof: Proof) =>
          change(call, planned, 'secret.rollback', { version }, (vault, current) =>
            rollBack(vault, current, earlier, call.caller.name, proof),
          ),
      };
    },
  },
  'secret.rename': {
    plan(call, { id, to }) {
      const planned = requireSecret(call.file.open(), id);
      const refuseIfTaken = (): void => refuseTakenId(call.file.open(), to, 'Choose another id.');
      refuseIfTaken();
      refuseSecretsInMetadata(call, { id: [to] });
      return {
        needs: presenceFor(`rename the secret ${id} to ${to}`),
        run: (proof: Proof) =>
          change(call, planned, 'secret.rename', { to }, (vault, current) => {
            refuseIfTaken();
            audit(call, 'secret.rename', { secret: to, detail: { from: id } });
            call.services.followRename(vault, id, to, proof);
            return writeRow(vault, { ...current, id: to }, proof);
          }),
      };
    },
  },
  'secret.disable': {
    plan(call, { id }) {
      const planned = requireSecret(call.file.open(), id);
      // Disabling narrows access, and needs the key only to sign the row.
      return {
        needs: { kind: 'unlock', purpose: `disable ${id}` },
        run: () => disable(call, planned),
      };
    },
  },
  'secret.enable': {
    plan(call, { id }) {
      const planned = requireSecret(call.file.open(), id);
      return {
        needs: presenceFor(`enable the secret ${id}`),
        run: (proof: Proof) => enable(call, planned, proof),
      };
    },
  },
  'secret.purgeHistory': {
    plan(call, { id }) {
      const { file } = call;
      const planned = requireSecret(file.open(), id);
      const versions = versionsOf(file.open(), planned).length - 1;
      return {
        needs: presenceFor(`erase ${counted(versions, 'earlier version')} of ${id} for good`),
        run(proof: Proof) {
          const vault = file.open();
          const secret = requireSame(vault, planned);
          const kept = sealSecret(vault, secret, [
            [secret, proof.readFields(vault, secret, secret.metadata.fields)],
          ]);
          eraseEverywhere(
            vault,
            (each) => purgeHistory(each, kept, proof),
            () => audit(call, 'secret.purgeHistory', { secret: id, detail: { versions } }),
          );
          return { id, versions };
        },
      };
    },
  },
};
