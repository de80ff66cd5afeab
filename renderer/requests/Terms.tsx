import type { ReactNode } from 'react';
import type { Exact } from '../../core/protocol/exact.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { type Choices, type Term, termOf, termsOffered } from './selection/choices.ts';

interface Props {
  choices: Choices;
  exact: Exact | undefined;
  caller: RequestView['caller'];
  onChange(change: Partial<Choices>): void;
}

export function Terms({ choices, exact, caller, onChange }: Props): ReactNode {
  return (
    <div className="inline terms">
      {exact?.kind === 'call' ? (
        <span>For this one call</span>
      ) : (
        <label className="inline">
          {exact ? 'This command, for' : 'For'}
          <select
            value={termOf(choices, exact)}
            onChange={(event) => onChange({ term: event.target.value as Term })}
          >
            {termsOffered(exact).map((term) => (
              <option key={term}>{term}</option>
            ))}
          </select>
        </label>
      )}
      {caller.remote ? (
        <label
          className="inline"
          title={`What you approve always goes to the token ${caller.remote.token} alone`}
        >
          <input type="checkbox" checked disabled />
          This token only
        </label>
      ) : (
        <label className="inline" title="Otherwise every agent in the session may use what you approve">
          <input
            type="checkbox"
            checked={choices.thisAgent}
            disabled={!caller.verified}
            onChange={(event) => onChange({ thisAgent: event.target.checked })}
          />
          This agent only
        </label>
      )}
    </div>
  );
}
