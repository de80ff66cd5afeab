import type { ReactNode } from 'react';
import { Problem } from './Problem.tsx';
import type { Task } from './use-task.ts';

interface Props {
  task: Task;
  submit: string;
  ready?: boolean;
  onCancel(): void;
}

/** The end of a form in a sheet: what went wrong, and its two buttons. */
export function FormActions({ task, submit, ready = true, onCancel }: Props): ReactNode {
  return (
    <div className="stack form-end">
      <Problem failure={task.failure} />
      <div className="actions">
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
        <button type="submit" className="primary" disabled={task.busy || !ready}>
          {submit}
        </button>
      </div>
    </div>
  );
}
