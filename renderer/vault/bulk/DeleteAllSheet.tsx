import type { ReactNode } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { Consequences } from '../../dependents/Consequences.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { announce } from '../../parts/notices/Announcement.tsx';
import { selectSecret } from '../editor/editing.ts';
import { closeBulkSheet, deselect } from './selection.ts';

function named(ids: string[]): string {
  return ids.length === 1 ? visible(ids.join()) : counted(ids.length, 'secret');
}

async function undo(deletedAt: string): Promise<void> {
  const { restored } = await call('secrets.restore', { deletedAt });
  selectSecret(restored[0]);
  announce(`Restored ${named(restored)}.`);
}

export function DeleteAllSheet({ ids }: { ids: string[] }): ReactNode {
  const them = ids.length === 1 ? 'it' : 'them';
  const task = useTask();
  const remove = task.handle(async () => {
    const { deleted, deletedAt } = await call('secrets.delete', { ids });
    closeBulkSheet();
    deselect(deleted);
    announce(
      `Deleted ${named(deleted)}.`,
      deletedAt ? { label: 'Undo', run: () => undo(deletedAt) } : undefined,
    );
  });
  return (
    <Sheet title={`Delete ${named(ids)}?`} onCancel={closeBulkSheet}>
      <form className="stack" onSubmit={remove}>
        <p className="muted">
          Agents lose their access to {them}. For {LIMITS.daysToRestore} days you can restore {them} from
          Recently deleted.
        </p>
        <Consequences ids={ids} change="delete" />
        <FormActions
          task={task}
          submit={`Delete ${counted(ids.length, 'secret')}`}
          onCancel={closeBulkSheet}
        />
      </form>
    </Sheet>
  );
}
