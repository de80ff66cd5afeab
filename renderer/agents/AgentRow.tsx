import { CircleCheck, CircleDashed, RefreshCw, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { AgentView } from '../../core/protocol/window/commands.ts';
import { Caution } from '../parts/notices/Caution.tsx';
import { withTilde } from '../parts/paths.ts';

function State({ detected, isSetUp, problems }: AgentView): ReactNode {
  if (problems.some(({ remedy }) => remedy !== undefined)) {
    return (
      <span className="agent-state attention">
        <TriangleAlert size={14} />
        Needs attention
      </span>
    );
  }
  if (problems.length > 0) {
    return (
      <span className="agent-state muted">
        <RefreshCw size={14} />
        Needs setting up again
      </span>
    );
  }
  return isSetUp ? (
    <span className="agent-state ready">
      <CircleCheck size={14} />
      Ready
    </span>
  ) : (
    <span className="agent-state muted">
      <CircleDashed size={14} />
      {detected ? 'Found, not set up' : 'Not found on this computer'}
    </span>
  );
}

/** What setting up again will mend is no cause for a warning. */
function ProblemLine({ text, remedy }: AgentView['problems'][number]): ReactNode {
  const said = visible(text.split(' ').map(withTilde).join(' '));
  return remedy === undefined ? (
    <p className="agent-detail muted small">{said}</p>
  ) : (
    <div className="agent-detail small">
      <Caution>{`${said} ${visible(remedy)}`}</Caution>
    </div>
  );
}

export function AgentRow({
  agent,
  onChange,
}: {
  agent: AgentView;
  onChange(remove: boolean): void;
}): ReactNode {
  const { title, detected, isSetUp, files, problems } = agent;
  const isStale = problems.some(({ remedy }) => remedy === undefined);
  const verb = isSetUp ? 'Update' : 'Set up';
  return (
    <li className="row agent-row" aria-label={title}>
      <div className="lines grow">
        <strong>{title}</strong>
        <div className="small" aria-live="polite">
          <State {...agent} />
        </div>
      </div>
      {(!isSetUp || isStale) && (
        <button
          type="button"
          className={detected ? 'primary' : undefined}
          aria-label={`${verb} ${title}`}
          onClick={() => onChange(false)}
        >
          {verb}
        </button>
      )}
      {isSetUp && (
        <button type="button" aria-label={`Remove from ${title}`} onClick={() => onChange(true)}>
          Remove
        </button>
      )}
      {files.length > 0 && (
        <p className="agent-detail muted small">
          {files.map((path) => visible(withTilde(path))).join(' · ')}
        </p>
      )}
      {problems.map((problem) => (
        <ProblemLine key={problem.text} {...problem} />
      ))}
    </li>
  );
}
