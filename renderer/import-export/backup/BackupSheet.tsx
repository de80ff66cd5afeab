import { type ReactNode, useState } from 'react';
import { describeBackup } from '../../../core/display/requests.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { CommandOutput } from '../../../core/protocol/window/commands.ts';
import { command } from '../../bridge.ts';
import { Choice } from '../../parts/controls/Choice.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useNewPassphrase } from '../../parts/controls/NewPassphrase.tsx';
import { Tick } from '../../parts/controls/Tick.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { Outcome } from '../../parts/notices/Outcome.tsx';
import { Remarks } from '../../parts/notices/Remarks.tsx';
import { withTilde } from '../../parts/paths.ts';

const LOCKS = {
  vault: "The vault's passphrase or recovery code",
  own: 'A passphrase of its own',
  new: 'A new key file',
  existing: 'A key file that I have',
};

type Lock = keyof typeof LOCKS;

function advice(lock: Lock, keyPath: string | undefined): string {
  if (keyPath !== undefined) {
    return `Only ${visible(withTilde(keyPath))} opens it. Keep the two apart, and away from this computer.`;
  }
  const opener = lock === 'own' ? 'its passphrase' : "the vault's present passphrase or recovery code";
  return `Only ${opener} opens it. Keep a copy away from this computer.`;
}

export function BackupSheet({ onClose }: { onClose(): void }): ReactNode {
  const [lock, setLock] = useState<Lock>('vault');
  const [audit, setAudit] = useState(false);
  const [saved, setSaved] = useState<CommandOutput<'save.backup'>>(null);
  const passphrase = useNewPassphrase('Passphrase of the backup', false);
  const task = useTask();
  const save = task.handle(async () => {
    const filePassphrase = lock === 'own' ? passphrase.take() : undefined;
    const keyFile = lock === 'new' || lock === 'existing' ? lock : undefined;
    setSaved(await command('save.backup', { filePassphrase, keyFile, audit }));
  });
  return (
    <Sheet ignoresEscape={task.busy} title="Back up the vault" onCancel={onClose}>
      {saved ? (
        <Outcome text={`Backed up ${describeBackup(saved)} to ${withTilde(saved.path)}`} onClose={onClose}>
          <p className="fact">{advice(lock, saved.keyPath)}</p>
          <Remarks warnings={saved.warnings} />
        </Outcome>
      ) : (
        <form className="stack" onSubmit={save}>
          <Choice label="It opens with" options={LOCKS} value={lock} onChange={setLock} />
          {lock === 'own' && passphrase.fields}
          <Tick label="Include the audit log" checked={audit} onChange={setAudit} />
          <FormActions task={task} submit="Save as…" working="Backing up…" onCancel={onClose} />
        </form>
      )}
    </Sheet>
  );
}
