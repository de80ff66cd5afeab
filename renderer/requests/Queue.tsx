import type { ReactNode } from 'react';
import { counted, visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { ageText, useNow } from '../parts/time.ts';

interface Props {
  requests: RequestView[];
  shownId: number;
  onChoose(id: number): void;
}

export function Queue({ requests, shownId, onChoose }: Props): ReactNode {
  const now = useNow();
  return (
    <ul className="queue" aria-label="Waiting requests">
      {requests.map(({ id, requester, caller, items, filedAt }) => (
        <li key={id}>
          <button type="button" aria-current={id === shownId} onClick={() => onChoose(id)}>
            <strong className="clipped">{visible(requester)}</strong>
            <span className="clipped muted small">
              {visible(caller.cwd?.split('/').at(-1) || caller.name)}
            </span>
            <span className="clipped muted small">
              {counted(items.length, 'secret')} · {ageText(filedAt, now)}
            </span>
          </button>
        </li>
      ))}
    </ul>
  );
}
