import { type ReactNode, useState } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { Consequences } from '../../dependents/Consequences.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { Tick } from '../../parts/controls/Tick.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { announce } from '../../parts/notices/Announcement.tsx';
import { selectSecret } from '../editor/editing.ts';

async function restore(id: string): Promise<void> {
  selectSecret((await call('secret.restore', { id })).id);
  announce(`Restored ${visible(id)}.`);
}

export function DeleteSheet({ id, onClose }: { id: string; onClose(): void }): ReactNode {
  const [purge, setPurge] = useState(false);
  const task = useTask();
  const remove = task.handle(async () => {
    await call('secret.delete', { id, purge });
    selectSecret(undefined);
    announce(
      `${purge ? 'Erased' : 'Deleted'} ${visible(id)}.`,
      purge ? undefined : { label: 'Undo', run: () => restore(id) },
    );
  });
  return (
    <Sheet title={`Delete ${visible(id)}?`} onCancel={onClose}>
      <form className="stack" onSubmit={remove}>
        <p className="muted">
          Agents lose their access to it.{' '}
          {purge
            ? 'Its values and its history are gone for good, from the daily copies too.'
            : `For ${LIMITS.daysToRestore} days you can restore it from Recently deleted.`}
        </p>
        <Consequences ids={[id]} change="delete" />
        <Tick label="Erase it now, with its history" checked={purge} onChange={setPurge} />
        <FormActions task={task} submit={purge ? 'Erase secret' : 'Delete secret'} onCancel={onClose} />
      </form>
    </Sheet>
  );
}
