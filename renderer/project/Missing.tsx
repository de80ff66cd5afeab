import { KeyRound } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { counted, visible } from '../../core/protocol/text.ts';
import type { OpenedProject } from '../../core/protocol/window/projects.ts';
import { command } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { choose, useMovingIn } from './moving-in.ts';

const MOST_NAMED = 6;

/** For a clone whose files refer to secrets that this vault does not have. */
export function Missing({ opened: { project } }: { opened: OpenedProject }): ReactNode {
  const { data: references = [], failure } = useQuery({ project }, (params) =>
    command('project.missing', params),
  );
  const ids = [...new Set(references.map((reference) => reference.replace(/:[^:]*$/, '')))];
  const task = useTask();
  const countBefore = useRef(0);
  // What has just been stored may be among the everyday secrets.
  useEffect(() => {
    const { result, isWriting } = useMovingIn.getState();
    if (ids.length < countBefore.current && !result && !isWriting) {
      choose({});
    }
    countBefore.current = ids.length;
  }, [ids.length]);
  const others = ids.length - MOST_NAMED;
  if (failure) {
    return <Problem failure={failure} />;
  }
  return (
    ids.length > 0 && (
      <section className="card project-next" aria-label="Missing secrets">
        <KeyRound size={20} />
        <div className="lines grow">
          <strong>This project refers to {counted(ids.length, 'secret')} that your vault lacks</strong>
          <p className="muted small">
            {visible(ids.slice(0, MOST_NAMED).join(', '))}
            {others > 0 && ` and ${others} more`}
          </p>
          <Problem failure={task.failure} />
        </div>
        <button
          type="button"
          className="primary"
          onClick={task.handle(() => command('project.fill', { project }))}
        >
          Fill them in…
        </button>
      </section>
    )
  );
}
