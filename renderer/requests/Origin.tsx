import type { ReactNode } from 'react';
import { describeCaller } from '../../core/protocol/describe.ts';
import { visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { useBroker } from '../store.ts';

export function withTilde(path: string, home: string): string {
  return path === home || path.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}

/** What the kernel says of the caller, and beside it what the caller says of itself. */
export function Origin({ request: { caller, reason } }: { request: RequestView }): ReactNode {
  const home = useBroker((state) => state.home);
  const seen = describeCaller({ ...caller, cwd: caller.cwd && withTilde(caller.cwd, home) });
  const chain = caller.chain.map(({ name }) => name).join(' ‹ ');
  const lineage = visible(
    [caller.program && withTilde(caller.program, home), chain].filter(Boolean).join('  ·  '),
  );
  return (
    <dl className="origin">
      <dt>Seen by the system</dt>
      <dd>
        <p className="clipped" title={seen}>
          {seen}
        </p>
        <p className="clipped muted small" title={lineage}>
          {lineage}
        </p>
      </dd>
      <dt>It says</dt>
      <dd className="reason" tabIndex={reason ? 0 : undefined}>
        {reason ? <q>{visible(reason)}</q> : <span className="muted">No reason given</span>}
      </dd>
    </dl>
  );
}
