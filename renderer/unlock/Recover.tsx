import { LifeBuoy } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { call } from '../bridge.ts';
import { issuingRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useNewPassphrase } from '../parts/controls/NewPassphrase.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Centered } from '../parts/layout/Centered.tsx';

export function Recover({ onCancel }: { onCancel(): void }): ReactNode {
  const [recoveryCode, setRecoveryCode] = useState('');
  const passphrase = useNewPassphrase('New passphrase', false);
  const task = useTask();
  const recover = task.handle(async () => {
    const newPassphrase = passphrase.take();
    await issuingRecoveryCode(() => call('vault.recover', { recoveryCode, newPassphrase }));
  });
  return (
    <Centered
      icon={LifeBuoy}
      title="Recover the vault"
      lead="Your secrets stay as they are. You get a new code afterwards."
    >
      <form className="stack" onSubmit={recover}>
        <Field
          label="Recovery code"
          placeholder="XXXX-XXXX-…"
          autoFocus
          value={recoveryCode}
          onChange={setRecoveryCode}
        />
        {passphrase.fields}
        <FormActions task={task} submit="Recover" ready={recoveryCode !== ''} onCancel={onCancel} />
      </form>
    </Centered>
  );
}
