import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { AgentView } from '../../core/protocol/window/commands.ts';
import { Caution } from '../parts/notices/Caution.tsx';
import { withTilde } from '../parts/paths.ts';
import { SetupState, type SetupStateProps } from './SetupState.tsx';

function stateOf({ detected, isSetUp, problems }: AgentView): SetupStateProps {
  if (problems.length > 0) {
    return { state: problems.some(({ remedy }) => remedy !== undefined) ? 'attention' : 'stale' };
  }
  return isSetUp
    ? { state: 'ready' }
    : { state: 'off', text: detected ? 'Found, not set up' : 'Not found on this computer' };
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
  isQuiet,
  onChange,
}: {
  agent: AgentView;
  /** Another button on the screen is the main one. */
  isQuiet?: boolean;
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
          <SetupState {...stateOf(agent)} />
        </div>
      </div>
      {(!isSetUp || isStale) && (
        <button
          type="button"
          className={detected && !isQuiet ? 'primary' : undefined}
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
