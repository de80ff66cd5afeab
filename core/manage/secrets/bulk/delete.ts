/** Deleting many secrets, and bringing them back: one proof, one transaction. */

import { describeRules } from '../../../display/rules.ts';
import type { HandlersOf, Proof, SecretRow, Vault } from '../../../kernel/api.ts';
import {
  appendAllToAudit,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  endGrantsOn,
  presenceFor,
  requireCaller,
  writeRow,
} from '../../../kernel/api.ts';
import { Failure } from '../../../protocol/errors.ts';
import type { Input } from '../../../protocol/methods.ts';
import { counted } from '../../../protocol/text.ts';
import { noneDeleted, restorable } from '../delete-methods.ts';
import { deleteSecret, restorableUntil } from '../deleted.ts';
import { consequenceLines } from '../dependents.ts';
import { refuseTakenId } from '../history-methods.ts';
import { referenceLines } from '../references.ts';
import { describeSelection, requireUnchanged, selectedRows } from './selection.ts';

const TAKEN_HINT =
  'Nothing was restored. Rename that secret, or restore the deleted one alone, under another id.';

/** For each id, the secret that was deleted last. */
function rowsToRestore(vault: Vault, { globs, deletedAt }: Input<'secrets.restore'>): SecretRow[] {
  if (globs.length === 0 && deletedAt === undefined) {
    throw new Failure(
      'bad_input',
      'No deleted secret is named.',
      'Give a glob, or the time of the deletion.',
    );
  }
  const rows = (globs.length > 0 ? globs : ['*']).flatMap((glob) => {
    const found = restorable(vault, glob, deletedAt);
    if (found.length === 0) {
      throw noneDeleted(glob);
    }
    return found;
  });
  const oldestFirst = rows.sort((left, right) => left.deletedAt - right.deletedAt);
  return [...new Map(oldestFirst.map((row) => [row.id, row])).values()];
}

export const bulkDeleteMethods: HandlersOf<'secrets.delete' | 'secrets.restore'> = {
  'secrets.delete': {
    async plan(call, input) {
      // The rows are not checked, so that a damaged secret can be deleted.
      const rows = await selectedRows(call.file.open(), input);
      const deleted = rows.map(({ id }) => id);
      if (input.dryRun) {
        return { needs: { kind: 'none' }, run: () => ({ deleted, deletedAt: null, restorableUntil: null }) };
      }
      const items = [describeSelection(deleted), ...consequenceLines(call, deleted, 'delete')];
      return {
        needs: presenceFor(`delete ${counted(rows.length, 'secret')}`, items),
        run(proof: Proof) {
          const vault = call.file.open();
          const now = Date.now();
          vault.requireUnlocked();
          requireCaller(call);
          vault.transaction(() => {
            for (const row of rows) {
              requireUnchanged(vault, row);
              deleteSecret(vault, row, proof, now);
            }
            appendAllToAudit(
              vault,
              deleted.map((secret) => callerEvent(call.caller, 'secret.delete', { secret })),
            );
          });
          endGrantsOn(
            call,
            rows.map(({ uid }) => uid),
          );
          vault.truncateWal();
          return {
            deleted,
            deletedAt: new Date(now).toISOString(),
            restorableUntil: new Date(restorableUntil(now)).toISOString(),
          };
        },
      };
    },
  },
  'secrets.restore': {
    plan(call, input) {
      const { file } = call;
      const planned = rowsToRestore(file.open(), input);
      const restored = planned.map(({ id }) => id);
      const terms = planned.flatMap((row) => {
        refuseTakenId(file.open(), row.id, TAKEN_HINT);
        const { references, rules } = checkedSecret(file.open(), row).metadata;
        const ruleLines = rules ? [`${row.id} has its rules again: ${describeRules(rules)}`] : [];
        return [...ruleLines, ...referenceLines(row.id, references)];
      });
      if (input.dryRun) {
        return { needs: { kind: 'none' }, run: () => ({ restored }) };
      }
      const items = [describeSelection(restored), ...terms];
      return {
        needs: presenceFor(`restore ${counted(planned.length, 'deleted secret')}`, items),
        run(proof: Proof) {
          const vault = file.open();
          vault.requireUnlocked();
          const present = new Map(restorable(vault, '*').map((row) => [row.uid, row]));
          vault.transaction(() => {
            for (const row of planned) {
              if (!present.get(row.uid)?.mac.equals(row.mac)) {
                throw changedMeanwhile(row.id);
              }
              refuseTakenId(vault, row.id, TAKEN_HINT);
              writeRow(vault, { ...checkedSecret(vault, row), deletedAt: 0 }, proof);
            }
            appendAllToAudit(
              vault,
              restored.map((secret) => callerEvent(call.caller, 'secret.restore', { secret })),
            );
          });
          return { restored };
        },
      };
    },
  },
};
