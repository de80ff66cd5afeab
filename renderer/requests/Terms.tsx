import type { ReactNode } from 'react';
import { type Choices, TERMS, type Term } from './choices.ts';

interface Props {
  choices: Choices;
  canBindToAgent: boolean;
  onChange(change: Partial<Choices>): void;
}

export function Terms({ choices, canBindToAgent, onChange }: Props): ReactNode {
  return (
    <div className="inline terms">
      <label className="inline">
        For
        <select value={choices.term} onChange={(event) => onChange({ term: event.target.value as Term })}>
          {Object.keys(TERMS).map((term) => (
            <option key={term}>{term}</option>
          ))}
        </select>
      </label>
      <label className="inline" title="Otherwise every agent in the session may use what you approve">
        <input
          type="checkbox"
          checked={choices.thisAgent}
          disabled={!canBindToAgent}
          onChange={(event) => onChange({ thisAgent: event.target.checked })}
        />
        This agent only
      </label>
    </div>
  );
}
