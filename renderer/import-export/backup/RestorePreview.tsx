import { type ReactNode, useState } from 'react';
import { restoreLines, unchangedLines } from '../../../core/display/merges.ts';
import { describeBackup } from '../../../core/display/requests.ts';
import { hasCode } from '../../../core/protocol/errors.ts';
import { counted } from '../../../core/protocol/text.ts';
import type { CommandOutput } from '../../../core/protocol/window/commands.ts';
import { command } from '../../bridge.ts';
import { issuingRecoveryCode } from '../../first-run/RecoveryCode.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useNewPassphrase } from '../../parts/controls/NewPassphrase.tsx';
import { useAnswer } from '../../parts/hooks/use-answer.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Outcome } from '../../parts/notices/Outcome.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { Remarks } from '../../parts/notices/Remarks.tsx';
import { dateText } from '../../parts/time.ts';
import { goTo } from '../../shell/navigation.ts';
import { ConflictChoice, RESTORE_CONFLICTS } from '../ConflictChoice.tsx';
import { IdList } from '../IdList.tsx';
import { closeBackup } from '../opening.ts';

type Report = CommandOutput<'restore.run'>;

export interface Previewed {
  dryRun: Report;
  filePassphrase: string | undefined;
}

export function contentsOf(backup: Report['backup']): string {
  return `${describeBackup(backup)}, from ${dateText(backup.createdAt)}`;
}

function Details({ report }: { report: Report }): ReactNode {
  return (
    <>
      <Remarks warnings={report.warnings} skipped={report.skipped} />
      <p className="muted small">{[...unchangedLines(report), ...restoreLines(report)].join(' ')}</p>
    </>
  );
}

export function RestorePreview({ dryRun, filePassphrase }: Previewed): ReactNode {
  const [onConflict, setOnConflict] = useState<keyof typeof RESTORE_CONFLICTS>('skip');
  const { data: plan, failure } = useAnswer(onConflict, async () =>
    onConflict === 'skip' ? dryRun : command('restore.run', { filePassphrase, onConflict, dryRun: true }),
  );
  const [needsPassphrase, setNeedsPassphrase] = useState(false);
  const [report, setReport] = useState<Report>();
  const passphrase = useNewPassphrase('Passphrase of the new vault', true);
  const task = useTask();

  async function restore(): Promise<void> {
    const newPassphrase = needsPassphrase ? passphrase.take() : undefined;
    const opener = needsPassphrase ? 'the passphrase that you chose' : "the backup's passphrase";
    const done = await issuingRecoveryCode(
      () => command('restore.run', { filePassphrase, newPassphrase, onConflict, dryRun: false }),
      (restored) => ({
        text: [
          `Restored ${counted(restored.imported.length, 'secret')}. The vault opens with ${opener}.`,
          ...restoreLines(restored),
        ].join(' '),
        warnings: restored.warnings,
      }),
    );
    if (done.recoveryCode === undefined) {
      setReport(done);
      return;
    }
    goTo('Vault');
    closeBackup();
  }

  function askForPassphrase(error: unknown): void {
    if (!hasCode(error, 'new_passphrase_required')) {
      throw error;
    }
    setNeedsPassphrase(true);
  }

  if (report) {
    return (
      <Outcome text={`Restored ${counted(report.imported.length, 'secret')}.`} onClose={closeBackup}>
        <Details report={report} />
      </Outcome>
    );
  }
  const shown = plan ?? dryRun;
  const { imported, tools = [], models = [] } = shown;
  // Overwriting also mends a damaged secret, which the preview takes for unchanged.
  const bringsAny =
    onConflict === 'overwrite' || imported.length + tools.length + models.length + dryRun.backup.deleted > 0;
  const taken = new Set(dryRun.taken);
  return (
    <form className="stack" onSubmit={task.handle(() => restore().catch(askForPassphrase))}>
      <p>It holds {contentsOf(dryRun.backup)}.</p>
      <IdList label="New here" ids={imported.filter((id) => !taken.has(id))} />
      <IdList label="Already in the vault" ids={onConflict === 'skip' ? dryRun.taken : []} />
      <IdList label="Replaced by the backup's" ids={imported.filter((id) => taken.has(id))} />
      <ConflictChoice
        taken={taken.size}
        options={RESTORE_CONFLICTS}
        value={onConflict}
        onChange={setOnConflict}
      />
      <Problem failure={failure} />
      <Details report={onConflict === 'skip' || !plan ? { ...shown, skipped: [] } : plan} />
      {needsPassphrase && passphrase.fields}
      <FormActions
        task={task}
        submit={`Restore ${counted(imported.length, 'secret')}`}
        working="Restoring…"
        ready={plan !== undefined && (bringsAny || taken.size === 0)}
        onCancel={closeBackup}
      />
    </form>
  );
}
