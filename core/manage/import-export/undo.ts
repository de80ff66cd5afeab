/** Undoing an import. It needs no record of its own: the versions that one import wrote all have its time. */
import * as z from 'zod';
import type { Handler, Invocation, Proof, SealedSecret, Secret, SecretRow, Vault } from '../../kernel/api.ts';
import {
  appendAllToAudit,
  callerEvent,
  changedMeanwhile,
  checkedSecret,
  describedChanges,
  endGrantsOn,
  findRow,
  idsForPrompt,
  mapInSlices,
  parseRow,
  presenceFor,
  requireCaller,
  SELECT_SECRETS,
  sealSecret,
  secretRow,
  storeSealedSecret,
  valuesStamp,
  versionsOf,
  withMetadata,
} from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import { time } from '../../protocol/inputs.ts';
import type { Output } from '../../protocol/methods.ts';
import { counted, visible } from '../../protocol/text.ts';
import { consequenceLines } from '../secrets/dependents.ts';
import { UNDID_IMPORT } from '../secrets/history.ts';
import { referenceLines } from '../secrets/references.ts';
import { IMPORTED, IMPORTED_AND_DISABLED, sameDetails, valueTime } from './imported-secrets.ts';

type Report = Output<'secrets.undoImport'>;

interface Undoing {
  row: SecretRow;
  secret: Secret;
  /** The version that the import wrote. Only its tags may differ from the current one's. */
  imported: Secret;
  /** The version that the import replaced. Without one, the import added the secret. */
  earlier: Secret | undefined;
}

/** The log only chooses the import. What is done to each secret follows from its authenticated row. */
function lastImportAt(vault: Vault): string {
  const found = vault
    .sql(
      `SELECT detail ->> 'importedAt' FROM audit
       WHERE action = 'secrets.import' AND json_valid(detail) AND detail ->> 'written' > 0 ORDER BY seq DESC LIMIT 1`,
    )
    .pluck()
    .get();
  const importedAt = time.safeParse(found).data;
  if (importedAt === undefined) {
    throw new Failure('not_found', 'There is no import that can be undone.', 'Delete its secrets yourself.');
  }
  return importedAt;
}

/** The live secrets that have a version from that import. The log adds those whose version has since been dropped. */
function rowsOfImport(vault: Vault, at: number): SecretRow[] {
  const rows = vault
    .sql(
      `${SELECT_SECRETS} WHERE deleted_at = 0 AND (
         uid IN (SELECT uid FROM versions
           WHERE json_valid(metadata) AND metadata ->> 'change' IN (?, ?) AND metadata ->> 'updatedAt' = ?)
         OR id IN (SELECT secret FROM audit
           WHERE action IN ('secret.add', 'secret.change') AND json_valid(detail) AND detail ->> 'importedAt' = ?)
       ) ORDER BY id`,
    )
    .all(IMPORTED, IMPORTED_AND_DISABLED, at, new Date(at).toISOString());
  return parseRow(z.array(secretRow), rows, 'a secret');
}

/** Renaming writes no version, so only the log tells of it. */
function renamedSince(vault: Vault, at: number): Set<unknown> {
  return new Set(
    vault.sql("SELECT secret FROM audit WHERE action = 'secret.rename' AND at >= ?").pluck().all(at),
  );
}

function isFromImport({ metadata: { change, updatedAt } }: Secret, at: number): boolean {
  return (change === IMPORTED || change === IMPORTED_AND_DISABLED) && updatedAt === at;
}

function sameButForTags({ metadata: one }: Secret, { metadata: other }: Secret): boolean {
  return valuesStamp(one) === valuesStamp(other) && sameDetails({ ...one, tags: [] }, { ...other, tags: [] });
}

function enables({ secret, imported }: Undoing): boolean {
  return secret.state.disabled === true && imported.metadata.change === IMPORTED_AND_DISABLED;
}

function undoSummary(at: number): string {
  return `${UNDID_IMPORT} ${new Date(at).toISOString()}`;
}

/** What to do with a secret, or why it is left, or undefined if it was undone before. */
function judge(
  vault: Vault,
  row: SecretRow,
  at: number,
  renamed: Set<unknown>,
): Undoing | string | undefined {
  let secret: Secret;
  try {
    secret = checkedSecret(vault, row);
  } catch (error) {
    if (!hasCode(error, 'tampered', 'vault_newer')) {
      throw error;
    }
    return 'it cannot be read';
  }
  const versions = versionsOf(vault, secret).filter((each) => each !== undefined);
  const imported = versions.find((each) => isFromImport(each, at));
  if (!imported || !sameButForTags(imported, secret)) {
    const wasUndone = versions.some(({ metadata }) => metadata.change === undoSummary(at));
    return wasUndone ? undefined : 'it was changed after the import';
  }
  if (renamed.has(secret.id)) {
    return 'it was renamed after the import';
  }
  const earlier = versions.find(({ version }) => version === imported.version - 1);
  return earlier || imported.version === 1
    ? { row, secret, imported, earlier }
    : 'what the import replaced has been erased';
}

function revertWarnings(undoing: Undoing): string[] {
  const { secret, imported, earlier } = undoing;
  const known = new Set([...imported.metadata.tags, ...(earlier?.metadata.tags ?? [])]);
  return [
    ...(secret.state.disabled && !enables(undoing) ? [`${secret.id} stays disabled.`] : []),
    ...(secret.metadata.tags.every((tag) => known.has(tag))
      ? []
      : [`${secret.id} loses the tags that it was given after the import.`]),
  ];
}

async function planUndo(vault: Vault, importedAt: string): Promise<{ undoings: Undoing[]; report: Report }> {
  const at = Date.parse(importedAt);
  const renamed = renamedSince(vault, at);
  const judged = await mapInSlices(rowsOfImport(vault, at), (row) => ({
    row,
    verdict: judge(vault, row, at, renamed),
  }));
  const undoings = judged.flatMap(({ verdict }) => (typeof verdict === 'object' ? verdict : []));
  const left = judged.flatMap(({ row, verdict }) =>
    typeof verdict === 'string' ? { name: visible(row.id), why: verdict } : [],
  );
  if (undoings.length + left.length === 0) {
    throw new Failure(
      'not_found',
      `Nothing is left of an import at ${importedAt}.`,
      'It may have been undone already. To undo an earlier one, give the time that it printed: agent-password import undo <time>',
    );
  }
  const reverting = undoings.filter(({ earlier }) => earlier);
  const report = {
    importedAt,
    deleted: undoings.flatMap(({ secret, earlier }) => (earlier ? [] : secret.id)),
    reverted: reverting.map(({ secret }) => secret.id),
    left,
    warnings: reverting.flatMap(revertWarnings),
  };
  return { undoings, report };
}

/** Going back can widen access, so those changes are spelled out. */
function revertLines({ secret, earlier }: Undoing): string[] {
  if (!earlier) {
    return [];
  }
  const changes = describedChanges(secret.metadata, earlier.metadata)
    .filter(([name]) => name === 'rules' || name === 'approval')
    .map(([name, value]) => `Set the ${name} of ${secret.id} back to ${value}`);
  return [...changes, ...referenceLines(secret.id, earlier.metadata.references)];
}

function promptLines(call: Invocation, undoings: Undoing[], { deleted, reverted, left }: Report): string[] {
  const line = (verb: string, ids: string[]): string[] =>
    ids.length > 0 ? [`${verb} ${idsForPrompt(ids)}`] : [];
  return [
    ...line('Delete', deleted),
    ...line('Put back the earlier version of', reverted),
    ...line(
      'Enable',
      undoings.filter(enables).map(({ secret }) => secret.id),
    ),
    ...undoings.flatMap(revertLines),
    ...(deleted.length > 0 ? consequenceLines(call, deleted, 'delete') : []),
    ...consequenceLines(call, reverted, 'change'),
    ...line(
      'Leave as they are now:',
      left.map(({ name }) => name),
    ),
  ];
}

function sealUndoing(call: Invocation, undoing: Undoing, now: number, proof: Proof): SealedSecret {
  const { row, imported, earlier } = undoing;
  const vault = call.file.open();
  // The plan may have been made while the vault was locked, when the row could not be authenticated.
  const secret = checkedSecret(vault, row);
  if (imported.version !== secret.version) {
    // Only opening a field shows that an earlier version's metadata is authentic.
    proof.readFields(vault, imported, imported.metadata.fields.slice(0, 1));
  }
  if (!earlier) {
    return sealSecret(vault, { ...secret, deletedAt: now }, []);
  }
  const values = proof.readFields(vault, earlier, earlier.metadata.fields);
  const state = enables(undoing) ? { ...secret.state, disabled: undefined } : secret.state;
  const next = withMetadata(
    { ...secret, state, version: secret.version + 1 },
    {
      ...earlier.metadata,
      changedAt: valueTime(earlier.metadata),
      updatedAt: now,
      updatedBy: call.caller.name,
      change: undoSummary(imported.metadata.updatedAt),
    },
  );
  return sealSecret(vault, next, [[next, values]]);
}

function applyUndo(call: Invocation, undoings: Undoing[], report: Report, proof: Proof): Promise<Report> {
  const { caller, file, jobs } = call;
  const { importedAt, deleted, reverted } = report;
  return jobs.run('undo', async (progress) => {
    const vault = file.open();
    const now = Date.now();
    const sealed = await mapInSlices(undoings, (each) => sealUndoing(call, each, now, proof), progress);
    const via = 'secrets.undoImport';
    const events = undoings.map(({ secret, earlier }) =>
      callerEvent(caller, earlier ? 'secret.rollback' : 'secret.delete', {
        secret: secret.id,
        detail: { via, version: earlier?.version },
      }),
    );
    const enabled = undoings
      .filter(enables)
      .map(({ secret }) => callerEvent(caller, 'secret.enable', { secret: secret.id, detail: { via } }));
    const detail = { importedAt, deleted: deleted.length, reverted: reverted.length };
    vault.requireUnlocked();
    requireCaller(call);
    vault.transaction(() => {
      const changed = undoings.find(({ row }) => !findRow(vault, row.id)?.mac.equals(row.mac));
      if (changed) {
        throw changedMeanwhile(changed.row.id);
      }
      for (const each of sealed) {
        storeSealedSecret(vault, each, proof);
      }
      appendAllToAudit(vault, [callerEvent(caller, 'secrets.undoImport', { detail }), ...events, ...enabled]);
    });
    endGrantsOn(
      call,
      undoings.map(({ row }) => row.uid),
    );
    vault.truncateWal();
    return report;
  });
}

export const undoImport: Handler<'secrets.undoImport'> = {
  async plan(call, { importedAt, dryRun }) {
    const vault = call.file.open();
    const { undoings, report } = await planUndo(vault, importedAt ?? lastImportAt(vault));
    if (dryRun || undoings.length === 0) {
      return { needs: { kind: 'none' }, run: () => report };
    }
    return {
      needs: presenceFor(
        `undo the import of ${counted(undoings.length, 'secret')}`,
        promptLines(call, undoings, report),
      ),
      run: (proof: Proof) => applyUndo(call, undoings, report, proof),
    };
  },
};
