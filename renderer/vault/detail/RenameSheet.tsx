import { type ReactNode, useState } from 'react';
import { visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { Consequences } from '../../dependents/Consequences.tsx';
import { Field } from '../../parts/controls/Field.tsx';
import { FormActions } from '../../parts/controls/FormActions.tsx';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Sheet } from '../../parts/layout/Sheet.tsx';
import { announce } from '../../parts/notices/Announcement.tsx';
import { checkedId } from '../editor/draft.ts';
import { selectSecret } from '../editor/editing.ts';

export function RenameSheet({ id, onClose }: { id: string; onClose(): void }): ReactNode {
  const [to, setTo] = useState(id);
  const task = useTask();
  const rename = task.handle(async () => {
    const renamed = await call('secret.rename', { id, to: checkedId(to) });
    selectSecret(renamed.id);
    announce(`Renamed ${id} to ${renamed.id}.`);
  });
  return (
    <Sheet title={`Rename ${visible(id)}`} onCancel={onClose}>
      <form className="stack" onSubmit={rename}>
        <Field
          label="New id"
          hint="Its history comes along, and so do its tools and models. Files that name the old id stop working."
          value={to}
          onChange={setTo}
        />
        <Consequences ids={[id]} change={{ renameTo: to.trim() }} />
        <FormActions task={task} submit="Rename secret" ready={to.trim() !== id} onCancel={onClose} />
      </form>
    </Sheet>
  );
}
