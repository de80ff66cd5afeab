import type { ReactNode } from 'react';
import { type Asker, describeAsker } from '../../core/display/askers.ts';
import { describeWish, isForm } from '../../core/display/requests.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { command } from '../bridge.ts';
import { ageText, useNow } from '../parts/time.ts';
import { useBroker } from '../store.ts';
import { AskerIcon } from './AskerIcon.tsx';
import { AskerName } from './AskerName.tsx';
import { IdList } from './IdList.tsx';
import { Outcomes } from './Outcomes.tsx';

interface Props {
  request: RequestView;
  asker: Asker;
}

/** The call or command that the request is for, or else the agent's reason. */
function Purpose({ request: { exact, command: commandLine, reason } }: { request: RequestView }): ReactNode {
  const action = exact?.facts[0]?.[1] ?? commandLine;
  if (action === undefined) {
    return reason && <q className="clipped muted small">{visible(reason)}</q>;
  }
  return <code className="clipped muted">{visible(action)}</code>;
}

export function WaitingRow({ request, asker, onDeny }: Props & { onDeny(): void }): ReactNode {
  const now = useNow();
  const { id, items, warnings, askerExited, filedAt } = request;
  const cautions = warnings.filter(({ kind }) => kind !== 'first-time' && kind !== 'remote').length;
  const action = isForm(request) ? 'Fill in' : 'Review';
  const name = `request ${id} of ${describeAsker(asker)}`;
  return (
    <li className="row request-row">
      <AskerIcon kind={asker.kind} />
      <div className="lines grow">
        <AskerName asker={asker} />
        <p>
          <span className="muted">{describeWish(request)}:</span>{' '}
          <IdList ids={items.filter(({ status }) => status === 'pending').map((item) => item.id)} />
        </p>
        <Purpose request={request} />
        <p className="muted small">
          Request {id} · {ageText(filedAt, now)}
          {cautions > 0 && <span className="caution-mark"> · {counted(cautions, 'warning')}</span>}
          {askerExited && <span className="caution-mark"> · It has exited</span>}
        </p>
      </div>
      <button type="button" aria-label={`Deny ${name}`} onClick={onDeny}>
        Deny
      </button>
      <button
        type="button"
        className="primary"
        aria-label={`${action} ${name}`}
        onClick={() => void command('panel.open', { request: id })}
      >
        {action}
      </button>
    </li>
  );
}

export function DecidedRow({ request, asker }: Props): ReactNode {
  const now = useNow();
  const home = useBroker((state) => state.home);
  return (
    <li className="row request-row">
      <AskerIcon kind={asker.kind} />
      <div className="lines grow">
        <AskerName asker={asker} />
        <Purpose request={request} />
        <Outcomes request={request} home={home} />
      </div>
      <span className="muted small">{ageText(request.decidedAt ?? request.filedAt, now)}</span>
    </li>
  );
}
