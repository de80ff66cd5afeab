import type { Handlers, Vault } from '../../kernel/api.ts';
import {
  appendInBatches,
  audit,
  byteSender,
  CHAIN_ORIGIN,
  createVault,
  type Invocation,
  idsForPrompt,
  incomingBytes,
  type Plan,
  type Proof,
  sendFile,
  writeAnchor,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { newPassphrase, parseInput } from '../../protocol/inputs.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { counted } from '../../protocol/text.ts';
import { applyMerge, type Merge, planMerge } from '../import-export/merge.ts';
import { harmLines, lossWarnings, riskyParts } from '../import-export/merge-prompt.ts';
import { prepareBackup } from './create.ts';
import { planDefinitions } from './definitions.ts';
import type { BackupKey } from './locks.ts';
import { type Backup, type Keeping, readBackup, toBackupView } from './read.ts';
import { deletedThere, NEVER_RESTORED, NOT_MERGED, olderRemarks, passedOverRemarks } from './remarks.ts';

type Restored = Output<'backup.restore'>;

function openBackup(
  call: Invocation,
  { filePassphrase, keyFile }: BackupKey,
  keeping: Keeping,
): Promise<Backup> {
  return readBackup(
    incomingBytes(call),
    { filePassphrase: filePassphrase ?? call.passphrase, keyFile },
    keeping,
  );
}

/** The rows keep their numbers and times, and are chained under the new vault's key. */
async function restoreAudit(draft: Vault, rows: Backup['audit']): Promise<void> {
  const start = { ...CHAIN_ORIGIN, seq: (rows[0]?.seq ?? 1) - 1 };
  writeAnchor(draft, 'start', start);
  draft.auditHead = start;
  await appendInBatches(draft, rows);
}

function planNewVault(
  call: Invocation,
  input: Input<'backup.restore'>,
  backup: Backup,
  merge: Merge,
): Plan<Restored> {
  const view = toBackupView(backup);
  const namesOf = (kind: string): string[] =>
    backup.records.flatMap((each) => (each.kind === kind ? each.name : []));
  const rest = { backup: view, tools: namesOf('tool'), models: namesOf('model'), leftOut: NEVER_RESTORED };
  if (input.dryRun) {
    return { needs: { kind: 'none' }, run: () => ({ ...merge.report, ...rest }) };
  }
  const chosen = input.newPassphrase ?? backup.passphrase;
  if (chosen === undefined) {
    throw new Failure(
      'new_passphrase_required',
      'There is no vault yet, so the restored one needs a passphrase.',
      'Give it with --new-passphrase-file, or run the command in a terminal.',
    );
  }
  const passphrase = parseInput(newPassphrase, chosen, 'passphrase');
  return {
    // As with vault.init, there is nothing yet to protect.
    needs: { kind: 'none' },
    async run() {
      const recoveryCode = await createVault(
        call,
        { newPassphrase: passphrase },
        async (draft, progress, proof) => {
          await restoreAudit(draft, backup.audit);
          proof.restoreRecords(draft, backup.records);
          await applyMerge(
            call,
            draft,
            merge,
            { action: 'backup.restore', detail: { ...view, omitted: view.omitted.length } },
            progress,
            proof,
          );
        },
      );
      return { ...merge.report, ...rest, recoveryCode };
    },
  };
}

function alsoDeleted({ steps }: Merge): string[] {
  const deleted = steps.flatMap(({ incoming }) => (incoming.deletedAt > 0 ? incoming.id : []));
  return deleted.length > 0
    ? [`These come back as deleted secrets, which can be restored: ${idsForPrompt(deleted)}`]
    : [];
}

function addedLines({ steps }: Merge): string[] {
  const added = steps.flatMap(({ incoming, taken }) => (taken || incoming.deletedAt > 0 ? [] : incoming.id));
  return added.length > 0 ? [`Add ${idsForPrompt(added)}`] : [];
}

async function planIntoVault(
  call: Invocation,
  { dryRun, onConflict }: Input<'backup.restore'>,
  backup: Backup,
  merge: Merge,
): Promise<Plan<Restored>> {
  const { file, jobs } = call;
  const { report } = merge;
  const view = toBackupView(backup);
  const { tools, models } = await planDefinitions(file.open(), backup, merge, onConflict === 'overwrite');
  const older = olderRemarks(merge);
  report.warnings.push(...deletedThere(file.open(), backup, merge), ...tools.warnings, ...models.warnings);
  if (backup.auditRows > 0) {
    report.warnings.push(
      "This vault keeps its own audit log. The backup's is restored only where there is no vault.",
    );
  }
  const remarks = [...passedOverRemarks(file.open(), merge), ...lossWarnings(merge)];
  const outcome = (): Restored => ({
    ...report,
    warnings: [...report.warnings, ...remarks, ...report.imported.flatMap((id) => older.get(id) ?? [])],
    ...{ backup: view, tools: tools.names, models: models.names, leftOut: NOT_MERGED },
  });
  if (dryRun) {
    return { needs: { kind: 'none' }, run: outcome };
  }
  const action = {
    summary: `restore ${counted(report.imported.length, 'secret')} from a backup`,
    items: [
      ...addedLines(merge),
      ...riskyParts(merge),
      ...harmLines(call, merge),
      ...older.values(),
      ...alsoDeleted(merge),
      ...tools.items,
      ...models.items,
    ],
    context: [`The backup says that it was made at ${view.createdAt}`],
  };
  return {
    needs: { kind: 'presence', action },
    async run(proof: Proof) {
      const commit = {
        action: 'backup.restore',
        detail: { ...view, omitted: view.omitted.length },
        alsoWrite(): void {
          tools.write(call, proof);
          models.write(call, proof);
        },
      };
      await jobs.run('restore', (progress) => applyMerge(call, file.open(), merge, commit, progress, proof));
      return outcome();
    },
  };
}

async function planRestore(call: Invocation, input: Input<'backup.restore'>): Promise<Plan<Restored>> {
  const vault = call.file.exists ? call.file.open() : undefined;
  const backup = await openBackup(call, input, { values: !input.dryRun, audit: !vault && !input.dryRun });
  const merge = await planMerge(vault, backup.secrets, input);
  merge.report.warnings.push(...backup.omitted, ...alsoDeleted(merge));
  return (vault ? planIntoVault : planNewVault)(call, input, backup, merge);
}

export const backupMethods: Handlers<'backup'> = {
  'backup.create': {
    plan(call, options) {
      byteSender(call);
      if (options.keyFile !== undefined && options.filePassphrase !== undefined) {
        throw new Failure('bad_input', 'A backup has a passphrase or a key file, not both.', 'Give one.');
      }
      const hasOwnKey = (options.keyFile ?? options.filePassphrase) !== undefined;
      const action = {
        summary: 'make a backup of the whole vault',
        items: [
          hasOwnKey
            ? 'Whoever asked chose its key, and so can read every secret in it.'
            : "The vault's passphrase or recovery code will open it.",
        ],
        context: [],
        grants: hasOwnKey,
      };
      return {
        needs: { kind: 'presence', action },
        run: (proof: Proof) =>
          sendFile(call, 'backup', async (snapshot, progress) => {
            const prepared = await prepareBackup(snapshot, options, progress, proof);
            snapshot.requireUnlocked();
            audit(call, 'backup.create', { detail: { secrets: prepared.summary.secrets, hasOwnKey } });
            return prepared;
          }),
      };
    },
  },
  'backup.verify': {
    handle: async (call, key) => toBackupView(await openBackup(call, key, { values: false, audit: false })),
  },
  'backup.restore': { plan: planRestore },
};
