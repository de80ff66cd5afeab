import type { ReactNode } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { visible } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Problem } from '../../parts/notices/Problem.tsx';
import { dateText } from '../../parts/time.ts';

export function History({ id }: { id: string }): ReactNode {
  const { data: versions = [], failure } = useQuery({ id }, (params) => call('secret.history', params));
  const task = useTask();
  return (
    <section className="history" aria-label="History">
      <div className="inline">
        <h2 className="grow">History</h2>
        {(versions.length > 1 || failure) && (
          <button
            type="button"
            className="plain small"
            onClick={task.handle(() => call('secret.purgeHistory', { id }))}
          >
            Erase earlier versions
          </button>
        )}
      </div>
      <Problem failure={task.failure ?? failure} />
      {versions.length === 1 && (
        <p className="muted small">
          No earlier versions. When you edit it, the last {LIMITS.versionsKept} are kept here to roll back to.
        </p>
      )}
      {versions.length > 1 && (
        <ul className="card">
          {versions.map(({ version, current, at, by, change }) => (
            <li key={version} className="row">
              <div className="lines grow">
                <span className="clipped" title={visible(change)}>
                  <strong>Version {version}</strong> {visible(change)}
                </span>
                <span className="muted small clipped">
                  {dateText(at)}
                  {by && ` · ${by === 'window' ? 'in this window' : visible(by)}`}
                </span>
              </div>
              {current ? (
                <span className="tag">current</span>
              ) : (
                <button
                  type="button"
                  aria-label={`Roll back to version ${version}`}
                  onClick={task.handle(() => call('secret.rollback', { id, version }))}
                >
                  Roll back
                </button>
              )}
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}
