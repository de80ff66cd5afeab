import './requests.css';
import { type ReactNode, useState } from 'react';
import { askerOf } from '../../core/display/askers.ts';
import { hasCode } from '../../core/protocol/errors.ts';
import { counted } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { useBroker } from '../store.ts';
import { NoRequests } from './NoRequests.tsx';
import { DecidedRow, WaitingRow } from './Rows.tsx';

const MOST_DECISIONS_SHOWN = 30;

function newestDecided(requests: RequestView[]): RequestView[] {
  const timeOf = ({ decidedAt, filedAt }: RequestView): number => Date.parse(decidedAt ?? filedAt);
  return requests
    .filter(({ status, items }) => status !== 'pending' && items.length > 0)
    .sort((left, right) => timeOf(right) - timeOf(left) || right.id - left.id)
    .slice(0, MOST_DECISIONS_SHOWN);
}

/** Returns how many it denied. A request that was decided in the meantime is left out. */
async function denyEach(requests: RequestView[]): Promise<number> {
  let denied = 0;
  for (const { id } of requests) {
    try {
      await call('requests.deny', { request: id });
      denied += 1;
    } catch (error) {
      if (!hasCode(error, 'bad_input', 'not_found')) {
        throw error;
      }
    }
  }
  return denied;
}

export function Requests(): ReactNode {
  const { requests: waiting, home } = useBroker();
  const { data = [] } = useQuery({ all: true }, async (params) =>
    newestDecided(await call('requests.list', params)),
  );
  const [denied, setDenied] = useState(0);
  const task = useTask();
  const deny = (requests: RequestView[]): (() => void) =>
    task.handle(async () => setDenied(await denyEach(requests)));
  const callers = [...waiting, ...data].map(({ caller }) => caller);
  if (callers.length === 0) {
    return <NoRequests />;
  }
  return (
    <div className="screen">
      <header>
        <h1>Requests</h1>
        <p className="grow muted" role="status">
          {denied > 0 && `Denied ${counted(denied, 'request')}.`}
        </p>
        {waiting.length > 1 && (
          <button type="button" className="danger" onClick={deny(waiting)}>
            Deny all
          </button>
        )}
      </header>
      <Problem failure={task.failure} />
      {waiting.length === 0 ? (
        <p className="card nothing muted">
          No requests are waiting. When an agent asks, a small panel opens.
        </p>
      ) : (
        <ul className="card" aria-label="Waiting requests">
          {waiting.map((request) => (
            <WaitingRow
              key={request.id}
              request={request}
              asker={askerOf(request.caller, callers, home)}
              onDeny={deny([request])}
            />
          ))}
        </ul>
      )}
      {data.length > 0 && (
        <>
          <h2>Recent decisions</h2>
          <ul className="card" aria-label="Recent decisions">
            {data.map((request) => (
              <DecidedRow key={request.id} request={request} asker={askerOf(request.caller, callers, home)} />
            ))}
          </ul>
        </>
      )}
    </div>
  );
}
