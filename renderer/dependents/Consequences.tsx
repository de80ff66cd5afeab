import './dependents.css';
import type { ReactNode } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Caution } from '../parts/notices/Caution.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { withTilde } from '../parts/paths.ts';
import { type Change, consequencesOf } from './effects.ts';
import { useUsers } from './use-dependents.ts';

const MOST_NAMED = 6;

/** Warns of what a change would break, and shows nothing if it breaks nothing. */
export function Consequences({ ids, change }: { ids: string[]; change: Change }): ReactNode {
  const { data, failure } = useUsers(ids);
  const { data: tokens } = useQuery({}, (params) => call('token.list', params));
  if (!data) {
    return <Problem failure={failure} />;
  }
  const scopes = new Map(tokens?.map(({ name, scope }) => [name, scope]));
  const dependents = data.dependents.map((each) => ({ ...each, name: withTilde(each.name) }));
  const what = ids.length === 1 ? 'this secret' : 'these secrets';
  const lines = consequencesOf({ ...data, dependents }, change, scopes, what);
  return (
    lines.length > 0 && (
      <Caution>
        <ul className="consequences" aria-label="What this affects">
          {lines.slice(0, MOST_NAMED).map((line) => (
            <li key={line}>{line}</li>
          ))}
          {lines.length > MOST_NAMED && <li>And {counted(lines.length - MOST_NAMED, 'other')}.</li>}
        </ul>
      </Caution>
    )
  );
}
