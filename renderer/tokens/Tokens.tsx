import './tokens.css';
import { type ReactNode, useCallback, useState } from 'react';
import type { TokenView } from '../../core/protocol/remote/tokens.ts';
import { call } from '../bridge.ts';
import { BrokenTools } from '../dependents/BrokenTools.tsx';
import { useBroken } from '../dependents/use-dependents.ts';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { type Query, useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { Columns } from '../parts/layout/Columns.tsx';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { useNow } from '../parts/time.ts';
import { Listener } from './Listener.tsx';
import { NewToken } from './NewToken.tsx';
import { TOKEN_COLUMNS, TokenRow } from './TokenRow.tsx';

export function Tokens({ tokens: { data, failure } }: { tokens: Query<TokenView[]> }): ReactNode {
  const listener = useQuery({}, (params) => call('serve.status', params));
  const [isCreating, setCreating] = useState(false);
  const closeSheet = useCallback(() => setCreating(false), []);
  const { shown, pager } = usePaged(data ?? []);
  const broken = useBroken('token');
  const now = useNow();
  const task = useTask();
  const isSealed = failure?.code === 'locked';
  const create = (
    <button type="button" onClick={() => setCreating(true)}>
      New token…
    </button>
  );
  return (
    <>
      <Group title="Tokens" controls={create}>
        {listener.data && <Listener listener={listener.data} />}
        <Problem failure={task.failure ?? listener.failure ?? (isSealed ? undefined : failure)} />
        {isSealed && (
          <p className="vacant muted">Unlock the vault to see its tokens. None works until then.</p>
        )}
        {data?.length === 0 && (
          <div className="vacant">
            <strong>No tokens</strong>
            <p className="muted">
              A token is a standing approval for an agent in a container, a VM or CI. It can also call your
              models, within a budget.
            </p>
          </div>
        )}
        {shown.length > 0 && (
          <table className="tokens">
            <Columns titles={TOKEN_COLUMNS} action="Revoke" />
            <tbody>
              {shown.map((token) => (
                <TokenRow
                  key={token.name}
                  token={token}
                  broken={broken.filter(({ name }) => name === token.name)}
                  now={now}
                  task={task}
                />
              ))}
            </tbody>
          </table>
        )}
        {pager}
        {isCreating && <NewToken url={listener.data?.url ?? null} onClose={closeSheet} />}
      </Group>
      <BrokenTools />
    </>
  );
}
