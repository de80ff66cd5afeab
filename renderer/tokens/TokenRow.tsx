import type { ReactNode } from 'react';
import { describeLimits, dollars, TOKEN_POWERS } from '../../core/display/tokens-and-models.ts';
import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';
import type { TokenView } from '../../core/protocol/remote/tokens.ts';
import { call } from '../bridge.ts';
import { Broken } from '../dependents/Broken.tsx';
import type { Task } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';
import { ageText, dateText, timeLeftText } from '../parts/time.ts';

export const TOKEN_COLUMNS = ['Token', 'Level', 'Expires', 'This month', 'Last used'];

const NEARLY_SPENT = 0.9;

function Spent({ token: { spent, budget } }: { token: TokenView }): ReactNode {
  if (budget === undefined) {
    return <span className={spent > 0 ? undefined : 'muted'}>{dollars(spent)}</span>;
  }
  return (
    <div className="lines">
      <span>
        {dollars(spent)} <span className="muted small">of {dollars(budget)}</span>
      </span>
      <div className="gauge" data-high={spent >= NEARLY_SPENT * budget}>
        <div style={{ width: `${Math.min(100, (100 * spent) / budget)}%` }} />
      </div>
    </div>
  );
}

interface Props {
  token: TokenView;
  /** The parts of its scope that do not work. */
  broken: Dependent[];
  now: number;
  task: Task;
}

export function TokenRow({ token, broken, now, task }: Props): ReactNode {
  const { name, level, expiresAt, lastUsedAt } = token;
  const isExpired = token.expired || Date.parse(expiresAt) <= now;
  const scope = token.scope.join(', ');
  const limits = describeLimits({ ...token, budget: undefined });
  const hasNotes = Boolean(limits) || broken.length > 0;
  return (
    <>
      <tr className={hasNotes ? 'continued' : undefined}>
        <td>
          <div className="lines">
            <strong className="clipped" title={name}>
              {name}
            </strong>
            <span className="clipped muted small" title={scope}>
              {scope}
            </span>
          </div>
        </td>
        <td>
          <span className="tag" title={`It may ${TOKEN_POWERS[level]}`}>
            {level}
          </span>
        </td>
        <td className="expiry" data-state={isExpired ? 'expired' : undefined} title={dateText(expiresAt)}>
          {isExpired ? 'expired' : timeLeftText(expiresAt, now)}
        </td>
        <td>
          <Spent token={token} />
        </td>
        <td className="muted">{lastUsedAt ? ageText(lastUsedAt, now) : 'never'}</td>
        <td>
          <button
            type="button"
            className="plain"
            aria-label={`Revoke the token ${name}`}
            onClick={task.handle(async () => {
              await call('token.revoke', { name });
              announce(`Revoked the token ${name}.`);
            })}
          >
            Revoke
          </button>
        </td>
      </tr>
      {hasNotes && (
        <tr>
          <td colSpan={TOKEN_COLUMNS.length + 1} className="muted small">
            {limits && `At most ${limits}`}
            <Broken dependents={broken} />
          </td>
        </tr>
      )}
    </>
  );
}
