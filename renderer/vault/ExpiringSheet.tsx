import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { Expiry } from '../parts/Expiry.tsx';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Done } from '../parts/notices/Outcome.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { useNow } from '../parts/time.ts';
import { selectSecret } from './editor/editing.ts';

async function soonestFirst(): Promise<{ id: string; expiresAt: string }[]> {
  return (await call('secrets.list', {}))
    .flatMap(({ id, expiresAt }) => (expiresAt === null ? [] : { id, expiresAt }))
    .sort((left, right) => left.expiresAt.localeCompare(right.expiresAt));
}

export function ExpiringSheet({ onClose }: { onClose(): void }): ReactNode {
  const { data, failure } = useQuery({}, soonestFirst);
  const { shown, pager } = usePaged(data ?? []);
  const now = useNow();

  function show(id: string): void {
    selectSecret(id);
    onClose();
  }

  return (
    <Sheet title="Expiring secrets" onCancel={onClose}>
      <p className="muted">
        {data?.length === 0
          ? 'No secret has an expiry date. Edit one to set it.'
          : 'The soonest comes first.'}{' '}
        Agents are refused a secret that has expired.
      </p>
      <Problem failure={failure} />
      <ul className="choices sheet-list">
        {shown.map(({ id, expiresAt }) => (
          <li key={id}>
            <button type="button" onClick={() => show(id)}>
              <strong className="clipped grow">{visible(id)}</strong>
              <Expiry at={expiresAt} now={now} />
            </button>
          </li>
        ))}
      </ul>
      {pager}
      <Done label="Close" onClose={onClose} />
    </Sheet>
  );
}
