import { Folder } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { PROJECT_CAUTION, REMEMBERED_VALUE_CAUTION } from '../../core/display/approvals.ts';
import { byProject } from '../../core/display/grants.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { withTilde } from '../parts/paths.ts';
import { ResumeSheet } from '../unlock/ResumeSheet.tsx';
import { GrantTable, revoke } from './GrantTable.tsx';

/** A long project is folded, so that it does not bury the others. */
const MOST_UNFOLDED = 10;
const SHOWN_WHEN_FOLDED = 3;

interface Props {
  grants: GrantView[];
  now: number;
}

function Project({ project, grants, now }: Props & { project: string }): ReactNode {
  const task = useTask();
  const [isWhole, setWhole] = useState(false);
  const shown = isWhole || grants.length <= MOST_UNFOLDED ? grants : grants.slice(0, SHOWN_WHEN_FOLDED);
  const folder = visible(withTilde(project));
  const paused = grants.filter((grant) => grant.paused).length;
  const all = `${counted(grants.length, 'remembered approval')} in ${folder}`;
  return (
    <section className="card project" aria-label={folder}>
      <header className="inline">
        <Folder size={16} />
        <h3 className="grow">
          <bdi>{folder}</bdi>{' '}
          {paused > 0 && (
            <span className="tag">{paused < grants.length ? `${paused} paused` : 'Paused'}</span>
          )}
        </h3>
        <button
          type="button"
          className="plain"
          aria-label={`Revoke the project ${folder}`}
          onClick={task.handle(() => revoke(grants, all))}
        >
          Revoke the project
        </button>
      </header>
      {grants.some(({ level }) => level !== 'use') && <p className="small">{REMEMBERED_VALUE_CAUTION}</p>}
      <Problem failure={task.failure} />
      <GrantTable grants={shown} now={now} task={task} />
      {shown.length < grants.length && (
        <button type="button" className="plain" onClick={() => setWhole(true)}>
          Show all {grants.length}
        </button>
      )}
    </section>
  );
}

export function Remembered({ grants, now }: Props): ReactNode {
  const [offered, setOffered] = useState<GrantView[]>();
  const paused = grants.filter((grant) => grant.paused);
  const resume = paused.length > 0 && (
    <button type="button" onClick={() => setOffered(paused)}>
      Resume {paused.length} paused…
    </button>
  );
  return (
    <Group title="Remembered approvals" controls={resume}>
      {grants.length === 0 ? (
        <p className="vacant muted">
          Choose “Always allow in this project” when you approve, and agents there need not ask again after a
          restart.
        </p>
      ) : (
        <p className="muted small">{PROJECT_CAUTION}</p>
      )}
      {byProject(grants).map(([project, own]) => (
        <Project key={project} project={project} grants={own} now={now} />
      ))}
      {offered && <ResumeSheet grants={offered} onClose={() => setOffered(undefined)} />}
    </Group>
  );
}
