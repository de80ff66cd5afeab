import { type ReactNode, useState } from 'react';
import { LIMITS } from '../../core/protocol/limits.ts';
import { quoted } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { deciding } from './selection/selection.ts';

export function DenySheet({ request, onClose }: { request: RequestView; onClose(): void }): ReactNode {
  const [note, setNote] = useState('');
  const task = useTask();
  return (
    <Sheet title={`Deny the request of ${quoted(request.requester)}?`} onCancel={onClose}>
      <form
        className="stack"
        onSubmit={task.handle(() =>
          deciding(request.id, call('requests.deny', { request: request.id, note })),
        )}
      >
        <Field
          label="Note for the agent"
          hint="Optional. The agent reads it, so put no secret here."
          placeholder="Use the test key instead"
          maxLength={LIMITS.reasonLength}
          value={note}
          onChange={setNote}
        />
        <FormActions task={task} submit="Deny request" onCancel={onClose} />
      </form>
    </Sheet>
  );
}
