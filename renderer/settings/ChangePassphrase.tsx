import { type ReactNode, useState } from 'react';
import { call } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useNewPassphrase } from '../parts/controls/NewPassphrase.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';

export function ChangePassphrase({
  onCancel,
  onChanged,
}: {
  onCancel(): void;
  onChanged(): void;
}): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const next = useNewPassphrase('New passphrase', false);
  const task = useTask();
  const change = task.handle(async () => {
    await call('vault.passphrase', { passphrase, newPassphrase: next.take() });
    onChanged();
  });
  return (
    <Sheet title="Change the passphrase" onCancel={onCancel}>
      <form className="stack" onSubmit={change}>
        <Field label="Current passphrase" type="password" value={passphrase} onChange={setPassphrase} />
        {next.fields}
        <FormActions task={task} submit="Change passphrase" ready={passphrase !== ''} onCancel={onCancel} />
      </form>
    </Sheet>
  );
}
