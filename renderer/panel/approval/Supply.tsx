import '../../vault/editor/editor.css';
import type { ReactNode } from 'react';
import { EditorField } from '../../vault/editor/EditorField.tsx';

interface Props {
  fields: string[];
  values: ReadonlyMap<string, string>;
  disabled: boolean;
  onChange(values: ReadonlyMap<string, string>): void;
}

/** The boxes for a secret that the agent needs and the vault lacks. */
export function Supply({ fields, values, disabled, onChange }: Props): ReactNode {
  return (
    <fieldset className="supply" disabled={disabled}>
      <legend className="muted small">
        This is not stored yet. What you type goes into the vault, and not through the chat.
      </legend>
      <ul className="editor-fields">
        {fields.map((name, key) => (
          <EditorField
            key={name}
            field={{ key, name, value: values.get(name) ?? '', origin: 'template' }}
            onChange={({ value }) => onChange(new Map([...values, [name, value]]))}
          />
        ))}
      </ul>
    </fieldset>
  );
}
