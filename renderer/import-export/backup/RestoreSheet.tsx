import { type ReactNode, useState } from 'react';
import { visible } from '../../../core/protocol/text.ts';
import type { CommandOutput } from '../../../core/protocol/window/commands.ts';
import { command } from '../../bridge.ts';
import { Field } from '../../parts/controls/Field.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { Outcome } from '../../parts/notices/Outcome.tsx';
import { KeyFileButton } from '../KeyFileButton.tsx';
import { closeBackup, type OpenBackup, useOpening } from '../opening.ts';
import { contentsOf, type Previewed, RestorePreview } from './RestorePreview.tsx';

function Steps({ purpose }: Pick<OpenBackup, 'purpose'>): ReactNode {
  const [typed, setTyped] = useState('');
  const [keyName, setKeyName] = useState<string>();
  const [verified, setVerified] = useState<CommandOutput<'restore.verify'>>();
  const [previewed, setPreviewed] = useState<Previewed>();
  const task = useTask();
  const chooseKey = task.handle(async () =>
    setKeyName((await command('restore.chooseKeyFile', {})) ?? keyName),
  );
  const open = task.handle(async () => {
    const filePassphrase = typed || undefined;
    if (purpose === 'verify') {
      setVerified(await command('restore.verify', { filePassphrase }));
    } else {
      const dryRun = await command('restore.run', { filePassphrase, onConflict: 'skip', dryRun: true });
      setPreviewed({ dryRun, filePassphrase });
    }
  });
  if (verified) {
    return <Outcome text={`The backup is whole: ${contentsOf(verified)}.`} onClose={closeBackup} />;
  }
  if (previewed) {
    return <RestorePreview {...previewed} />;
  }
  return (
    <form className="stack" onSubmit={open}>
      <Field
        label="Passphrase or recovery code"
        type="password"
        hint="The backup's own passphrase, or what opened its vault when it was made."
        value={typed}
        onChange={setTyped}
      />
      <KeyFileButton name={keyName} onClick={chooseKey} />
      <FormActions
        task={task}
        submit="Open"
        working="Opening…"
        ready={typed !== '' || keyName !== undefined}
        onCancel={closeBackup}
      />
    </form>
  );
}

export function RestoreSheet(): ReactNode {
  const backup = useOpening((state) => state.backup);
  return (
    backup && (
      <Sheet
        title={`${backup.purpose === 'verify' ? 'Verify' : 'Restore'} ${visible(backup.name)}`}
        onCancel={closeBackup}
      >
        <Steps purpose={backup.purpose} />
      </Sheet>
    )
  );
}
