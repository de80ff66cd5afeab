import type { ReactNode } from 'react';
import type { Task } from '../hooks/use-task.ts';
import { Problem } from '../notices/Problem.tsx';
import { Progress } from '../notices/Progress.tsx';

interface Props {
  task: Task;
  submit: string;
  /** For long work, which cannot be called off: the label of its progress bar. */
  working?: string;
  ready?: boolean;
  onCancel(): void;
  /** They go before the buttons. */
  children?: ReactNode;
}

/** The end of a form in a sheet: what went wrong, and its two buttons. */
export function FormActions({ task, submit, working, ready = true, onCancel, children }: Props): ReactNode {
  return (
    <div className="stack form-end">
      <Problem failure={task.failure} />
      {task.busy && working && <Progress label={working} />}
      <div className="actions">
        {children}
        <button type="button" disabled={task.busy && working !== undefined} onClick={onCancel}>
          Cancel
        </button>
        <button type="submit" className="primary" disabled={task.busy || !ready}>
          {submit}
        </button>
      </div>
    </div>
  );
}
