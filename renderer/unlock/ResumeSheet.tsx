import { type ReactNode, useState } from 'react';
import { counted } from '../../core/protocol/text.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { announce } from '../parts/notices/Announcement.tsx';
import { useBroker } from '../store.ts';
import { PausedApprovals, ticked } from './PausedApprovals.tsx';

/** Unlocks the vault, and resumes just these grants. Without a passphrase, the system's prompt is used. */
export async function unlockAndResume(resume: number[], passphrase?: string): Promise<void> {
  const { resumed = [] } = await call('vault.unlock', { resume, passphrase });
  if (resumed.length < resume.length) {
    announce(
      `Resumed ${resumed.length} of ${resume.length} remembered approvals. The rest are no longer valid.`,
    );
  } else if (resumed.length > 0) {
    announce(`Resumed ${counted(resumed.length, 'remembered approval')}.`);
  }
}

export function ResumeSheet({ grants, onClose }: { grants: GrantView[]; onClose(): void }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const [leftOff, setLeftOff] = useState<string[]>([]);
  const presence = useBroker((state) => state.vault?.presence ?? 'passphrase');
  const task = useTask();
  const chosen = ticked(grants, leftOff);
  const resume = (proof?: string): ReturnType<typeof task.handle> =>
    task.handle(async () => {
      setPassphrase('');
      await unlockAndResume(chosen, proof);
      onClose();
    });
  return (
    <Sheet title="Resume approvals" onCancel={onClose}>
      <form className="stack" onSubmit={resume(passphrase)}>
        <Field label="Passphrase" type="password" value={passphrase} onChange={setPassphrase} />
        <PausedApprovals grants={grants} leftOff={leftOff} onChange={setLeftOff} />
        <FormActions
          task={task}
          submit="Resume"
          ready={chosen.length > 0 && passphrase !== ''}
          onCancel={onClose}
        >
          {presence !== 'passphrase' && (
            <button type="button" disabled={task.busy || chosen.length === 0} onClick={resume()}>
              Use {presence}
            </button>
          )}
        </FormActions>
      </form>
    </Sheet>
  );
}
