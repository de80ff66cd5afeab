import type { ReactNode } from 'react';
import { describeCaller } from '../../core/display/requests.ts';
import { visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { withTilde } from '../parts/paths.ts';
import { RemoteMark } from './RemoteMark.tsx';

type Caller = RequestView['caller'];

function Process({ caller }: { caller: Caller }): ReactNode {
  const seen = describeCaller({ ...caller, cwd: caller.cwd && withTilde(caller.cwd) });
  const program = visible(caller.program ? withTilde(caller.program) : '');
  const chain = visible(caller.chain.map(({ name }) => name).join(' ‹ '));
  return (
    <>
      <dt>Seen by the system</dt>
      <dd>
        <p className="seen" title={seen}>
          {seen}
        </p>
        <p className="clipped muted small" title={`${program}\n${chain}`}>
          {program}
        </p>
      </dd>
    </>
  );
}

function Remote({ remote: { token, address } }: { remote: NonNullable<Caller['remote']> }): ReactNode {
  return (
    <>
      <dt>
        <RemoteMark />
      </dt>
      <dd className="seen">{visible(`The token ${token}, from ${address}`)}</dd>
    </>
  );
}

/** What the kernel or the listener says of the caller, and beside it what the caller says of itself. */
export function Origin({ request }: { request: RequestView }): ReactNode {
  const { caller, reason, command, exact } = request;
  return (
    <dl className="facts">
      {caller.remote ? <Remote remote={caller.remote} /> : <Process caller={caller} />}
      {(reason || !exact) && (
        <>
          <dt>It says</dt>
          <dd className="reason" tabIndex={reason ? 0 : undefined}>
            {reason ? <q>{visible(reason)}</q> : <span className="muted">No reason given</span>}
          </dd>
        </>
      )}
      {command !== undefined && (
        <>
          <dt>It will run</dt>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long command scrolls, and must do so by keyboard too */}
          <dd className="reason" tabIndex={0}>
            <code>{visible(command)}</code>
          </dd>
        </>
      )}
    </dl>
  );
}
