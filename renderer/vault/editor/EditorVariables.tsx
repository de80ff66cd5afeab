import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { fieldLabel } from '../../../core/display/fields.ts';
import { defaultVariables, type FieldsByVariable } from '../../../core/presets/variables.ts';
import { IconButton } from '../../parts/controls/IconButton.tsx';
import { type Draft, fieldsAfter } from './draft.ts';
import { type DraftVariable, draftVariable, draftVariables } from './draft-variables.ts';
import { setDraft } from './editing.ts';

function defaultsOf(draft: Draft): FieldsByVariable {
  const { id, type, stored, url } = draft;
  return defaultVariables({
    id: id.trim(),
    type: stored?.type ?? type ?? '',
    fields: fieldsAfter(draft),
    service: stored?.service ?? null,
    url: url.trim() || null,
    rules: stored?.rules,
  });
}

interface RowProps {
  draft: Draft;
  variable: DraftVariable;
  number: number;
  onChange(variable: DraftVariable): void;
  onRemove(): void;
}

function Row({ draft, variable, number, onChange, onRemove }: RowProps): ReactNode {
  const fields = fieldsAfter(draft);
  return (
    <li className="inline editor-variable">
      <input
        aria-label={`Variable ${number}`}
        // biome-ignore lint/a11y/noAutofocus: the human has just added this row
        autoFocus={variable.name === ''}
        className="value"
        placeholder="GH_TOKEN"
        autoComplete="off"
        value={variable.name}
        onChange={(event) => onChange({ ...variable, name: event.target.value })}
      />
      <span className="muted">from</span>
      <select
        aria-label={`Source of variable ${number}`}
        value={variable.field}
        onChange={(event) => onChange({ ...variable, field: event.target.value })}
      >
        {!fields.includes(variable.field) && <option value={variable.field}>Choose a field</option>}
        {fields.map((field) => (
          <option key={field} value={field}>
            {fieldLabel(field, draft.stored?.labels)}
          </option>
        ))}
      </select>
      <IconButton icon={X} label={`Remove variable ${number}`} onClick={onRemove} />
    </li>
  );
}

export function EditorVariables({ draft }: { draft: Draft }): ReactNode {
  const { variables } = draft;
  const set = (changed: Draft['variables']): void => setDraft({ ...draft, variables: changed });
  const blank = (): DraftVariable => draftVariable('', fieldsAfter(draft).at(-1) ?? '');
  if (!variables) {
    const defaults = draftVariables(defaultsOf(draft));
    return (
      <div className="inline">
        <span className="muted small grow">
          {defaults.length > 0
            ? `By default it fills ${defaults.map(({ name }) => name).join(', ')}.`
            : 'It can fill the variables that a tool reads, such as GH_TOKEN.'}
        </span>
        <button
          type="button"
          className="plain small"
          onClick={() => set(defaults.length > 0 ? defaults : [blank()])}
        >
          Choose variables
        </button>
      </div>
    );
  }
  return (
    <fieldset>
      <legend className="muted small">The variables that it fills, besides its usual names</legend>
      <ul className="editor-fields">
        {variables.map((variable, index) => (
          <Row
            key={variable.key}
            draft={draft}
            variable={variable}
            number={index + 1}
            onChange={(changed) => set(variables.with(index, changed))}
            onRemove={() => set(variables.toSpliced(index, 1))}
          />
        ))}
      </ul>
      <div className="inline">
        <button type="button" className="plain" onClick={() => set([...variables, blank()])}>
          <Plus size={16} />
          Add a variable
        </button>
        <span className="grow" />
        <button type="button" className="plain small" onClick={() => set(undefined)}>
          Use the defaults
        </button>
      </div>
    </fieldset>
  );
}
