import type { ReactNode } from 'react';
import { type Failure, hasCode } from '../../core/protocol/errors.ts';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { dateText } from '../parts/time.ts';
import { offerCopy } from './CopySheet.tsx';

const WITHOUT_A_COPY =
  'There is no good daily copy. If you have a backup, quit agent-password, move every vault.db file out of its folder, start it again, and choose Restore a backup.';

export function isDamage(failure: Failure | undefined): boolean {
  return hasCode(failure, 'vault_damaged', 'vault_foreign', 'tampered');
}

/** Offers the newest good copy in place of a vault that is damaged or missing. */
export function NewestCopy({ vault }: { vault: 'damaged' | 'missing' }): ReactNode {
  const { data } = useQuery({}, (params) => call('vault.copies', params));
  const copy = data?.find(({ secrets }) => secrets !== null);
  if (!copy) {
    return data && vault === 'damaged' && <p>{WITHOUT_A_COPY}</p>;
  }
  return (
    <div className="card row offer">
      <div className="lines grow">
        <strong>There is a good copy of your vault</strong>
        <span className="muted small">
          {counted(copy.secrets ?? 0, 'secret')}, from {dateText(copy.takenAt)}.
          {vault === 'damaged' && ' The damaged file is kept.'}
        </span>
      </div>
      <button type="button" className="primary" onClick={() => offerCopy({ copy, orOlder: true })}>
        Use it…
      </button>
    </div>
  );
}
