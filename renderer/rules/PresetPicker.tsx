import { Sparkles, Undo2 } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import { PRESETS } from '../../core/presets/presets.ts';
import { type RulesDraft, withPreset } from './editing.ts';
import { suggestedPreset } from './suggestion.ts';

const BY_TITLE = Object.entries(PRESETS).toSorted(([, left], [, right]) =>
  left.title.localeCompare(right.title),
);

interface Props {
  draft: RulesDraft;
  onChange(draft: RulesDraft): void;
}

export function PresetPicker({ draft, onChange }: Props): ReactNode {
  const id = useId();
  const suggested = draft.boxes.hosts === '' && draft.secret ? suggestedPreset(draft.secret) : undefined;
  const choose = (name?: string): void => onChange(withPreset(draft, name));
  return (
    <div className="rule-row presets">
      <label htmlFor={id}>Start from</label>
      <div className="inline">
        <select
          id={id}
          className="grow"
          value={draft.preset?.name ?? ''}
          onChange={(event) => choose(event.target.value)}
        >
          <option value="">A preset…</option>
          {BY_TITLE.map(([name, { title }]) => (
            <option key={name} value={name}>
              {title}
            </option>
          ))}
        </select>
        {suggested && !draft.preset && (
          <button type="button" className="suggested" onClick={() => choose(suggested)}>
            <Sparkles size={15} />
            Use {PRESETS[suggested]?.title}
          </button>
        )}
        {draft.preset && (
          <button type="button" onClick={() => choose()}>
            <Undo2 size={15} />
            Undo
          </button>
        )}
      </div>
    </div>
  );
}
