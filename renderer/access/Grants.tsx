import type { ReactNode } from 'react';
import type { GrantView } from '../../core/protocol/views.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { goTo } from '../shell/navigation.ts';
import { GrantTable } from './GrantTable.tsx';

interface Props {
  grants: GrantView[];
  now: number;
  /** No token or remembered approval gives access besides. */
  isOnlyAccess: boolean;
}

function NoAccess(): ReactNode {
  return (
    <div className="vacant inline">
      <div className="grow">
        <strong>No agent has access</strong>
        <p className="muted">
          An agent that is set up asks when it needs a secret. What you allow is listed here, until it ends or
          you revoke it.
        </p>
      </div>
      <button type="button" onClick={() => goTo('Agents')}>
        Set up an agent
      </button>
    </div>
  );
}

/** The grants that end with the broker. */
export function Grants({ grants, now, isOnlyAccess }: Props): ReactNode {
  const task = useTask();
  if (grants.length === 0) {
    return (
      <Group title="Grants">
        {isOnlyAccess ? (
          <NoAccess />
        ) : (
          <p className="vacant muted">No grants. What you allow without remembering it is listed here.</p>
        )}
      </Group>
    );
  }
  return (
    <Group title="Grants">
      <Problem failure={task.failure} />
      <GrantTable grants={grants} now={now} task={task} />
      <p className="muted small">
        Revoking stops further reads. If an agent should not have had a value, replace that secret too.
      </p>
    </Group>
  );
}
