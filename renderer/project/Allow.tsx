import { CircleCheck, ShieldCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { REMEMBERED_VALUE_CAUTION } from '../../core/display/approvals.ts';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import { counted } from '../../core/protocol/text.ts';
import type { OpenedProject } from '../../core/protocol/window/projects.ts';
import { call, command } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { NameList } from './Cautions.tsx';

export function Allow({ opened, report }: { opened: OpenedProject; report: ProtectReport }): ReactNode {
  const [wasAllowedHere, setAllowed] = useState(false);
  const { data: grants = [] } = useQuery({}, (params) => call('grants.list', params));
  const held = grants.filter(
    ({ project, remembered, paused, level }) =>
      project === report.root && remembered && !paused && level !== 'use',
  );
  // A linked worktree's approvals are listed under its main checkout.
  const isAllowed = wasAllowedHere || report.everyday.every((id) => held.some((grant) => grant.id === id));
  const task = useTask();
  const secrets = counted(report.everyday.length, 'everyday secret');
  const allow = task.handle(async () => {
    await command('project.allow', { project: opened.project });
    setAllowed(true);
  });
  if (report.everyday.length === 0) {
    return null;
  }
  return (
    <section className="card project-next" aria-label="Everyday secrets">
      {isAllowed ? <CircleCheck size={20} className="is-done" /> : <ShieldCheck size={20} />}
      <div className="lines grow">
        <strong role="status">
          {isAllowed
            ? `Agents in this project can use ${secrets}`
            : `Let agents in this project use ${secrets}`}
        </strong>
        <p className="muted small">
          {isAllowed
            ? 'Their commands need no approval for these. You can revoke that under Access.'
            : `For 30 days, in commands whose output is masked. This leaves out production secrets. ${REMEMBERED_VALUE_CAUTION}`}
        </p>
        <NameList summary="Which secrets" names={report.everyday} />
        <Problem failure={task.failure} />
      </div>
      {!isAllowed && (
        <button type="button" className="primary" disabled={task.busy} onClick={allow}>
          Allow…
        </button>
      )}
    </section>
  );
}
