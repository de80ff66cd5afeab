import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { counted, visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { Avatar } from '../parts/Avatar.tsx';
import { ageText, useNow } from '../parts/time.ts';
import { RemoteMark } from './RemoteMark.tsx';
import { showRequest } from './selection/selection.ts';

export function Queue({ requests, shownId }: { requests: RequestView[]; shownId: number }): ReactNode {
  const now = useNow();
  return (
    <div className="pane queue">
      <ul className="choices" aria-label="Waiting requests">
        {requests.map(({ id, requester, caller, items, filedAt, warnings, exact }) => (
          <li key={id}>
            <button type="button" aria-current={id === shownId} onClick={() => showRequest(id)}>
              <Avatar label={requester} identity={caller.remote?.id ?? caller.pid ?? 0} />
              <span className="lines grow">
                <span className="inline">
                  <strong className="clipped">{visible(requester)}</strong>
                  {warnings.some(({ kind }) => kind !== 'first-time' && kind !== 'remote') && (
                    <TriangleAlert size={14} className="caution-mark" aria-label="Has a warning" />
                  )}
                </span>
                {caller.remote && <RemoteMark />}
                <span className="clipped muted small">
                  {visible(caller.cwd?.split('/').at(-1) || caller.name)}
                </span>
                {caller.remote && (
                  <span className="clipped muted small">from {visible(caller.remote.address)}</span>
                )}
                {warnings.some(({ kind }) => kind === 'label-mismatch') && (
                  <span className="clipped caution-mark small">really {visible(caller.name)}</span>
                )}
                <span className="clipped muted small">
                  {exact ? `1 ${exact.kind}` : counted(items.length, 'secret')} · {ageText(filedAt, now)}
                </span>
              </span>
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}
