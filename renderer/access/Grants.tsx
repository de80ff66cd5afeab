import type { ReactNode } from 'react';
import { briefCaller, describeTerm } from '../../core/display/requests.ts';
import { visible } from '../../core/protocol/text.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { ExactFacts } from '../parts/ExactFacts.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { type Task, useTask } from '../parts/hooks/use-task.ts';
import { Columns } from '../parts/layout/Columns.tsx';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { ageText, useNow } from '../parts/time.ts';

const TICK_MS = 5000;
const COLUMNS = ['Secret', 'Held by', 'Level', 'For', 'Last used'];

function termText({ once, expiresAt }: GrantView, now: number): string {
  if (expiresAt === null) {
    return describeTerm({ once });
  }
  const minutes = Math.max(1, Math.round((Date.parse(expiresAt) - now) / 60_000));
  return `${describeTerm({ once, seconds: minutes * 60 })}${once ? '' : ' more'}`;
}

function GrantRow({ grant, now, task }: { grant: GrantView; now: number; task: Task }): ReactNode {
  const { id, agent, requester, lastUsedAt, exact } = grant;
  const holder = agent ? visible(briefCaller(agent)) : 'Every agent';
  const fields = grant.fields.join(', ');
  return (
    <>
      <tr className={exact && 'continued'}>
        <td>
          <div className="lines">
            <strong className="clipped" title={id}>
              {id}
            </strong>
            <span className="clipped muted small" title={fields}>
              {fields}
            </span>
          </div>
        </td>
        <td>
          <div className="lines">
            <span className="clipped" title={holder}>
              {holder}
            </span>
            <span className="clipped muted small">asked by {visible(requester)}</span>
          </div>
        </td>
        <td>
          <span className="tag">{grant.level}</span>
        </td>
        <td>{termText(grant, now)}</td>
        <td className="muted">{lastUsedAt ? ageText(lastUsedAt, now) : 'never'}</td>
        <td>
          <button
            type="button"
            className="plain"
            aria-label={`Revoke ${id}`}
            onClick={task.handle(() => call('grants.revoke', { id, grant: grant.grant }))}
          >
            Revoke
          </button>
        </td>
      </tr>
      {exact && (
        <tr>
          <td colSpan={COLUMNS.length + 1} className="bound-to">
            <p className="muted small">Only for this {exact.kind}</p>
            <ExactFacts exact={exact} label={`The ${exact.kind} of grant ${grant.grant}`} />
          </td>
        </tr>
      )}
    </>
  );
}

/** `isOnlyAccess` when no token gives any besides. */
export function Grants({ isOnlyAccess }: { isOnlyAccess: boolean }): ReactNode {
  const { data, failure } = useQuery({}, (params) => call('grants.list', params));
  const now = useNow(TICK_MS);
  const task = useTask();
  const grants = data?.filter(({ expiresAt }) => expiresAt === null || Date.parse(expiresAt) > now);
  if (grants?.length === 0) {
    return (
      <Group title="Grants">
        <div className="vacant">
          <strong>{isOnlyAccess ? 'No agent has access' : 'No grants'}</strong>
          <p className="muted">
            What you approve under Requests is listed here, until it ends or you revoke it.
          </p>
        </div>
      </Group>
    );
  }
  const revokeAll = (
    <button
      type="button"
      className="danger"
      title="Ends every grant. Tokens stay."
      onClick={task.handle(() => call('session.clear', {}))}
    >
      Revoke all
    </button>
  );
  return (
    <Group title="Grants" controls={revokeAll}>
      <Problem failure={failure ?? task.failure} />
      <table className="grants">
        <Columns titles={COLUMNS} action="Revoke" />
        <tbody>
          {grants?.map((grant) => (
            <GrantRow key={grant.grant} grant={grant} now={now} task={task} />
          ))}
        </tbody>
      </table>
      <p className="muted small">
        Revoking stops further reads. If an agent should not have had a value, replace that secret too.
      </p>
    </Group>
  );
}
