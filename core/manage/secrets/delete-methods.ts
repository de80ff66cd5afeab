/** Deleting a secret, restoring it, and purging it. */
import type { Handler, HandlersOf, Vault } from '../../kernel/api.ts';
import {
  type AuditEvent,
  appendAllToAudit,
  audit,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  endGrantsOn,
  findRow,
  type Invocation,
  idsForPrompt,
  mapInSlices,
  noSuchSecret,
  type Proof,
  presenceFor,
  type SecretRow,
  toSecretView,
  writeRow,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { counted, visible } from '../../protocol/text.ts';
import { eraseEverywhere } from '../upkeep/upkeep.ts';
import {
  deletedRows,
  deleteSecret,
  isRowOverdue,
  purgeSecrets,
  restorableUntil,
  toDeletedView,
} from './deleted.ts';
import { consequenceLines } from './dependents.ts';
import { refuseTakenId } from './history-methods.ts';
import { referenceLines } from './references.ts';

function deletedMatching(vault: Vault, glob: string, deletedAt?: string): SecretRow[] {
  return deletedRows(vault, glob).filter(
    (row) => deletedAt === undefined || row.deletedAt === Date.parse(deletedAt),
  );
}

export function restorable(vault: Vault, glob: string, deletedAt?: string): SecretRow[] {
  return deletedMatching(vault, glob, deletedAt).filter((row) => !isRowOverdue(vault, row));
}

export function noneDeleted(glob: string): Failure {
  return new Failure(
    'not_found',
    `No secret ${glob} was deleted in the last ${LIMITS.daysToRestore} days.`,
    'See what can be restored: agent-password secrets list --deleted',
  );
}

/** The events in `before` are logged first, in the same commit. */
function purge(call: Invocation, rows: SecretRow[], before: AuditEvent[] = []): void {
  const vault = call.file.open();
  const events = rows.map(({ id }) => callerEvent(call.caller, 'secret.purge', { secret: id }));
  eraseEverywhere(
    vault,
    (each) => purgeSecrets(each, rows),
    () => appendAllToAudit(vault, [...before, ...events]),
  );
}

const remove: Handler<'secret.delete'> = {
  plan(call, { id, purge: forGood }) {
    const { file } = call;
    // The row is not checked, so that a damaged secret can be deleted.
    const uid = findRow(file.open(), id)?.uid;
    if (uid === undefined) {
      throw noSuchSecret(id);
    }
    return {
      needs: presenceFor(
        `delete the secret ${id}${forGood ? ' for good, with its history' : ''}`,
        consequenceLines(call, [id], 'delete'),
      ),
      run(proof: Proof) {
        const vault = file.open();
        vault.requireUnlocked();
        const row = findRow(vault, id);
        if (row?.uid !== uid) {
          throw changedMeanwhile(id);
        }
        if (forGood) {
          try {
            purge(call, [row], [callerEvent(call.caller, 'secret.delete', { secret: id })]);
          } finally {
            // It may have left the vault even if a copy could not be amended.
            endGrantsOn(call, findRow(vault, id) ? [] : [uid]);
          }
          return { id, deleted: true as const, restorableUntil: null };
        }
        const deletedAt = vault.transaction(() => {
          audit(call, 'secret.delete', { secret: id });
          return deleteSecret(vault, row, proof);
        });
        endGrantsOn(call, [uid]);
        vault.truncateWal();
        return {
          id,
          deleted: true as const,
          restorableUntil: new Date(restorableUntil(deletedAt)).toISOString(),
        };
      },
    };
  },
};

const listDeleted: Handler<'secrets.deleted'> = {
  handle({ file }, { glob }) {
    const vault = file.open();
    return mapInSlices(restorable(vault, glob), (row) => toDeletedView(vault, row));
  },
};

const restore: Handler<'secret.restore'> = {
  plan(call, { id, as = id, deletedAt }) {
    const { file } = call;
    const refuseIfTaken = (): void =>
      refuseTakenId(file.open(), as, 'Restore it under another id, with --as.');
    const [planned] = restorable(file.open(), id, deletedAt);
    if (!planned) {
      throw noneDeleted(id);
    }
    refuseIfTaken();
    const items = referenceLines(as, checkedSecret(file.open(), planned).metadata.references);
    return {
      needs: presenceFor(`restore the deleted secret ${id}${as === id ? '' : ` as ${as}`}`, items),
      run(proof: Proof) {
        const vault = file.open();
        vault.requireUnlocked();
        const row = restorable(vault, id).find(({ uid }) => uid === planned.uid);
        if (row?.metadata !== planned.metadata) {
          throw changedMeanwhile(id);
        }
        refuseIfTaken();
        return vault.transaction(() => {
          audit(call, 'secret.restore', { secret: as, detail: as === id ? {} : { from: id } });
          return toSecretView(writeRow(vault, { ...checkedSecret(vault, row), id: as, deletedAt: 0 }, proof));
        });
      },
    };
  },
};

const purgeDeleted: Handler<'secrets.purge'> = {
  plan(call, { glob, deletedAt }) {
    const { file } = call;
    // Overdue secrets are included, since the broker waits a while before it purges them by itself.
    const planned = deletedMatching(file.open(), glob, deletedAt);
    if (planned.length === 0) {
      throw noneDeleted(glob);
    }
    const ids = idsForPrompt(planned.map(({ id }) => visible(id)));
    return {
      needs: presenceFor(`erase ${counted(planned.length, 'deleted secret')} for good`, [ids]),
      run() {
        const named = new Set(planned.map(({ uid, id }) => `${uid} ${id}`));
        // A secret that was restored meanwhile stays.
        const rows = deletedRows(file.open(), glob).filter(({ uid, id }) => named.has(`${uid} ${id}`));
        file.open().requireUnlocked();
        purge(call, rows);
        return { purged: rows.map(({ id }) => id) };
      },
    };
  },
};

export const deleteMethods: HandlersOf<
  'secret.delete' | 'secret.restore' | 'secrets.deleted' | 'secrets.purge'
> = {
  'secret.delete': remove,
  'secret.restore': restore,
  'secrets.deleted': listDeleted,
  'secrets.purge': purgeDeleted,
};
