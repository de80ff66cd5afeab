import { KeyRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { call } from '../bridge.ts';
import { NewestCopy } from '../copies/NewestCopy.tsx';
import { chooseBackup } from '../import-export/opening.ts';
import { useNewPassphrase } from '../parts/controls/NewPassphrase.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { issuingRecoveryCode } from './RecoveryCode.tsx';
import { beginFirstSteps } from './Steps.tsx';

export function FirstRun(): ReactNode {
  const passphrase = useNewPassphrase('Passphrase', true);
  const task = useTask();
  const create = task.handle(async () => {
    const newPassphrase = passphrase.take();
    await issuingRecoveryCode(() => call('vault.init', { newPassphrase }));
    beginFirstSteps();
  });
  return (
    <Centered
      icon={KeyRound}
      title="Create your vault"
      lead="Your agents ask for secrets, and you decide what they get. The vault stays on this computer, encrypted with this passphrase."
    >
      <NewestCopy vault="missing" />
      <form className="stack" onSubmit={create}>
        {passphrase.fields}
        <Problem failure={task.failure} />
        <button type="submit" className="primary" disabled={task.busy}>
          Create vault
        </button>
      </form>
      <button type="button" className="plain" onClick={() => chooseBackup('restore')}>
        Restore a backup…
      </button>
    </Centered>
  );
}
