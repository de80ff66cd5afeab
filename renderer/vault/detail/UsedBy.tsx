import { Bot, Cpu, FolderCheck, KeyRound, type LucideIcon, Ticket, Wrench } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeEnd } from '../../../core/display/grants.ts';
import { LEVEL_NAMES } from '../../../core/display/levels.ts';
import type { Dependent } from '../../../core/protocol/methods/housekeeping.ts';
import { visible } from '../../../core/protocol/text.ts';
import { holderText, revoke } from '../../access/GrantTable.tsx';
import { Broken } from '../../dependents/Broken.tsx';
import { useUsers } from '../../dependents/use-dependents.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { Problem } from '../../parts/notices/Problem.tsx';
import { withTilde } from '../../parts/paths.ts';
import { useNow } from '../../parts/time.ts';
import { Section } from './Section.tsx';

const KINDS: Record<Dependent['kind'], { icon: LucideIcon; name: string }> = {
  token: { icon: Ticket, name: 'Token' },
  tool: { icon: Wrench, name: 'Tool' },
  model: { icon: Cpu, name: 'Model' },
  secret: { icon: KeyRound, name: 'Secret that is fetched with this one' },
  approval: { icon: FolderCheck, name: 'Remembered approval' },
};

function DependentRow({ dependent }: { dependent: Dependent }): ReactNode {
  const { icon: Icon, name: kindName } = KINDS[dependent.kind];
  return (
    <li className="row">
      <Icon size={16} className="muted" />
      <div className="lines grow">
        <bdi>{visible(withTilde(dependent.name))}</bdi>
        <span className="muted small">{kindName}</span>
        <Broken dependents={[dependent]} />
      </div>
    </li>
  );
}

/** Who holds the secret now, and what depends on it. */
export function UsedBy({ id }: { id: string }): ReactNode {
  const { data, failure } = useUsers([id]);
  const now = useNow();
  const task = useTask();
  return (
    <Section title="Used by">
      <Problem failure={task.failure ?? failure} />
      {data?.grants.length === 0 && data.dependents.length === 0 && (
        <p className="muted small">No agent holds it, and no token, tool or model depends on it.</p>
      )}
      <ul className="card used-by">
        {data?.grants.map((grant) => (
          <li key={grant.grant} className="row">
            <Bot size={16} className="muted" />
            <div className="lines grow">
              <bdi>{holderText(grant)}</bdi>
              <span className="muted small">
                {LEVEL_NAMES[grant.level]} · Ends: {describeEnd(grant, now).first.toLowerCase()}
              </span>
            </div>
            <button
              type="button"
              className="plain"
              aria-label={`Revoke the grant to ${visible(grant.requester)}`}
              onClick={task.handle(() => revoke([grant], id))}
            >
              Revoke
            </button>
          </li>
        ))}
        {data?.dependents.map((dependent) => (
          <DependentRow key={`${dependent.kind} ${dependent.name}`} dependent={dependent} />
        ))}
      </ul>
    </Section>
  );
}
