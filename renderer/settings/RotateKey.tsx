import { type ReactNode, useState } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { issuingRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';

export function RotateKey({ onCancel }: { onCancel(): void }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const task = useTask();
  const rotate = task.handle(() =>
    issuingRecoveryCode(
      () => call('vault.rotateKey', { passphrase }),
      ({ secrets, warnings }) => ({
        text: `Encrypted ${counted(secrets, 'secret')} under a new key.`,
        warnings,
      }),
    ),
  );
  return (
    <Sheet ignoresEscape={task.busy} title="Rotate the vault key" onCancel={onCancel}>
      <form className="stack" onSubmit={rotate}>
        <p className="muted">
          Everything is encrypted again, all or nothing. The passphrase stays, you get a new recovery code,
          and the daily copies start afresh. Backups that you have made still open as before.
        </p>
        <Field label="Passphrase" type="password" value={passphrase} onChange={setPassphrase} />
        <FormActions
          task={task}
          submit="Rotate the key"
          working="Encrypting…"
          ready={passphrase !== ''}
          onCancel={onCancel}
        />
      </form>
    </Sheet>
  );
}
