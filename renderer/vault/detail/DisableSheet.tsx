import type { ReactNode } from 'react';
import { call } from '../../bridge.ts';
import { Consequences } from '../../dependents/Consequences.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { announce } from '../../parts/notices/Announcement.tsx';

export async function disable(id: string): Promise<void> {
  await call('secret.disable', { id });
  announce(`Disabled ${id}.`);
}

export function DisableSheet({ id, onClose }: { id: string; onClose(): void }): ReactNode {
  const task = useTask();
  return (
    <Sheet title={`Disable ${id}?`} onCancel={onClose}>
      <form className="stack" onSubmit={task.handle(() => disable(id).then(onClose))}>
        <p className="muted">No agent can use it until you enable it again. Its values are kept.</p>
        <Consequences ids={[id]} change="disable" />
        <FormActions task={task} submit="Disable secret" onCancel={onClose} />
      </form>
    </Sheet>
  );
}
