import type { ReactNode } from 'react';
import { fieldLabel } from '../../../core/display/fields.ts';
import { variablesOf } from '../../../core/presets/variables.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { startEditing } from '../editor/editing.ts';
import { Section } from './Section.tsx';

/** Left out for a secret that fills only its usual names. */
export function Variables({ secret }: { secret: SecretView }): ReactNode {
  const variables = Object.entries(variablesOf(secret));
  if (variables.length === 0) {
    return null;
  }
  const change = (
    <button type="button" className="plain small" onClick={() => startEditing(secret)}>
      Change variables
    </button>
  );
  return (
    <Section title="Variables" control={change}>
      <div className="card">
        <ul className="secret-variables">
          {variables.map(([name, field]) => (
            <li key={name}>
              <code className="fact">{visible(name)}</code>{' '}
              <span className="muted small">from {fieldLabel(field, secret.labels)}</span>
            </li>
          ))}
        </ul>
        <p className="secret-facts muted small fact">
          {secret.variables ? 'They are set in ' : 'These are the defaults. They are set in '}
          <code>agent-password run -s {visible(secret.id)} -- …</code>
        </p>
      </div>
    </Section>
  );
}
