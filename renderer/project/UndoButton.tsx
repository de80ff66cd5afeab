import { type ReactNode, useState } from 'react';
import type { OpenedProject } from '../../core/protocol/window/projects.ts';
import type { Task } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { undo, useMovingIn } from './moving-in.ts';

export function UndoButton({ opened, task }: { opened: OpenedProject; task: Task }): ReactNode {
  const [isAsking, setAsking] = useState(false);
  const { choices, isWriting } = useMovingIn();
  const close = (): void => setAsking(false);
  const confirm = task.handle(() => {
    close();
    return undo(opened);
  });
  return (
    <>
      <button type="button" disabled={isWriting} onClick={() => setAsking(true)}>
        Undo…
      </button>
      {isAsking && (
        <Sheet title="Put the secrets back in plain text?" onCancel={close}>
          <p>
            Every protected file of this project{choices.user && ', and of your own,'} gets its values back,
            including any that was protected earlier. Those files must then not be committed. The vault keeps
            its copies, and approvals stay until you revoke them under Access.
          </p>
          <div className="actions">
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button type="button" className="primary" onClick={confirm}>
              Put them back
            </button>
          </div>
        </Sheet>
      )}
    </>
  );
}
