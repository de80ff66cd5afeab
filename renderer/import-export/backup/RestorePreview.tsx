import { type ReactNode, useState } from 'react';
import { describeBackup } from '../../../core/display/requests.ts';
import { hasCode } from '../../../core/protocol/errors.ts';
import { counted } from '../../../core/protocol/text.ts';
import type { CommandOutput } from '../../../core/protocol/window/commands.ts';
import { command } from '../../bridge.ts';
import { issuingRecoveryCode } from '../../first-run/RecoveryCode.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useNewPassphrase } from '../../parts/controls/NewPassphrase.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Outcome } from '../../parts/notices/Outcome.tsx';
import { Lines, Remarks } from '../../parts/notices/Remarks.tsx';
import { dateText } from '../../parts/time.ts';
import { goTo } from '../../shell/navigation.ts';
import { type Conflict, ConflictChoice } from '../ConflictChoice.tsx';
import { closeBackup } from '../opening.ts';

type Report = CommandOutput<'restore.run'>;

export interface Previewed {
  dryRun: Report;
  filePassphrase: string | undefined;
}

export function contentsOf(backup: Report['backup']): string {
  return `${describeBackup(backup)}, from ${dateText(backup.createdAt)}`;
}

function Ids({ label, ids }: { label: string; ids: string[] }): ReactNode {
  return (
    ids.length > 0 && (
      <div className="notice neutral">
        <Lines label={label} lines={[ids.join(', ')]} />
      </div>
    )
  );
}

export function RestorePreview({ dryRun, filePassphrase }: Previewed): ReactNode {
  const [onConflict, setOnConflict] = useState<Conflict>('skip');
  const [needsPassphrase, setNeedsPassphrase] = useState(false);
  const [report, setReport] = useState<Report>();
  const passphrase = useNewPassphrase('Passphrase of the new vault', true);
  const task = useTask();

  async function restore(): Promise<void> {
    const newPassphrase = needsPassphrase ? passphrase.take() : undefined;
    const opener = needsPassphrase ? 'the passphrase that you chose' : "the backup's passphrase";
    const done = await issuingRecoveryCode(
      () => command('restore.run', { filePassphrase, newPassphrase, onConflict, dryRun: false }),
      ({ imported, warnings }) => ({
        text: `Restored ${counted(imported.length, 'secret')}. The vault opens with ${opener}.`,
        warnings,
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
        <Remarks warnings={report.warnings} skipped={report.skipped} />
      </Outcome>
    );
  }
  const arriving = dryRun.imported.length + (onConflict === 'overwrite' ? dryRun.taken.length : 0);
  return (
    <form className="stack" onSubmit={task.handle(() => restore().catch(askForPassphrase))}>
      <p>It holds {contentsOf(dryRun.backup)}.</p>
      <Ids label="New here" ids={dryRun.imported} />
      <Ids label="Already in the vault" ids={dryRun.taken} />
      <ConflictChoice taken={dryRun.taken.length} value={onConflict} onChange={setOnConflict} />
      <Remarks warnings={dryRun.warnings} />
      {needsPassphrase && passphrase.fields}
      <FormActions
        task={task}
        submit={`Restore ${counted(arriving, 'secret')}`}
        working="Restoring…"
        ready={arriving > 0 || dryRun.backup.deleted > 0 || dryRun.taken.length === 0}
        onCancel={closeBackup}
      />
    </form>
  );
}
