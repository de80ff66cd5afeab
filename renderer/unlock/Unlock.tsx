import { Fingerprint, Lock } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { create } from 'zustand';
import { isDamage, NewestCopy } from '../copies/NewestCopy.tsx';
import { Field } from '../parts/controls/Field.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { PausedApprovals, ticked, usePausedGrants } from './PausedApprovals.tsx';
import { Recover } from './Recover.tsx';
import { unlockAndResume } from './ResumeSheet.tsx';

/** While the form holds typing, a request must not take its place. */
export const useUnlockForm = create<{ holdsTyping: boolean }>(() => ({ holdsTyping: false }));

export function Unlock({ presence }: { presence: string }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const [isRecovering, setRecovering] = useState(false);
  const [leftOff, setLeftOff] = useState<string[]>([]);
  const paused = usePausedGrants();
  const resume = ticked(paused, leftOff);
  const task = useTask();
  const holdsTyping = isRecovering || passphrase !== '' || task.busy;
  useEffect(() => {
    useUnlockForm.setState({ holdsTyping });
    return () => useUnlockForm.setState({ holdsTyping: false });
  }, [holdsTyping]);
  const unlock = task.handle(() => {
    setPassphrase('');
    return unlockAndResume(resume, passphrase);
  });
  if (isRecovering) {
    return <Recover onCancel={() => setRecovering(false)} />;
  }
  return (
    <Centered
      icon={Lock}
      title="The vault is locked"
      lead="Agents can still ask. They get nothing until you unlock it."
    >
      <form className="stack" onSubmit={unlock}>
        <Field label="Passphrase" type="password" autoFocus value={passphrase} onChange={setPassphrase} />
        <Problem failure={task.failure} />
        {paused.length > 0 && <PausedApprovals grants={paused} leftOff={leftOff} onChange={setLeftOff} />}
        {isDamage(task.failure) && <NewestCopy vault="damaged" />}
        <button type="submit" className="primary" disabled={task.busy || passphrase === ''}>
          Unlock
        </button>
        {presence !== 'passphrase' && (
          <button type="button" disabled={task.busy} onClick={task.handle(() => unlockAndResume(resume))}>
            <Fingerprint size={16} />
            Unlock with {presence}
          </button>
        )}
        <button type="button" className="plain" onClick={() => setRecovering(true)}>
          Forgot the passphrase?
        </button>
      </form>
    </Centered>
  );
}
