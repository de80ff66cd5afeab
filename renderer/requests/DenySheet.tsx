import { type ReactNode, useState } from 'react';
import { LIMITS } from '../../core/protocol/limits.ts';
import { quoted } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { Field } from '../parts/Field.tsx';
import { FormActions } from '../parts/FormActions.tsx';
import { Sheet } from '../parts/Sheet.tsx';
import { useTask } from '../parts/use-task.ts';
import { deciding } from './selection.ts';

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
