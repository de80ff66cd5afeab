import type { ReactNode } from 'react';
import { fieldLabel } from '../../core/display/fields.ts';
import { type OptionFacts, SCHEME_NAMES, type SchemeName } from '../../core/protocol/rules/auth.ts';
import { factsOf } from './boxes.ts';
import type { FormProps } from './form-props.ts';
import { optionKey } from './mistakes.ts';
import { RuleBox } from './RuleBox.tsx';

function choicesOf({ choices, required }: OptionFacts): [string, string][] | undefined {
  const named = choices?.map((choice): [string, string] => [choice, choice]);
  return named && [['', required ? 'Choose…' : 'Default'], ...named];
}

/** The scheme, and whatever options its facts list. */
export function AuthBoxes({ boxes, mistakes, onChange }: FormProps): ReactNode {
  const { scheme } = boxes;
  const { title, needs, options, acceptsName } = factsOf(scheme);
  const given = boxes.options[scheme] ?? {};
  return (
    <>
      <RuleBox
        label="Auth scheme"
        hint={
          acceptsName ? 'How agent-password adds the secret to a call.' : `Fields that it uses: ${needs}.`
        }
        choices={SCHEME_NAMES.map((name) => [name, factsOf(name).title])}
        value={scheme}
        mistake={acceptsName ? undefined : mistakes.auth}
        onChange={(name) => onChange({ scheme: name as SchemeName })}
      />
      <fieldset className="auth-options" aria-label="Options of the scheme">
        {acceptsName && (
          <RuleBox
            label={title}
            hint="One a line. {value} is the main field, and {name} the field of that name."
            placeholder="Name: {value}"
            hasLines
            value={boxes.templates[scheme] ?? ''}
            mistake={mistakes.auth}
            onChange={(text) => onChange({ templates: { ...boxes.templates, [scheme]: text } })}
          />
        )}
        {Object.entries(options).map(([name, option]) => (
          <RuleBox
            key={`${scheme} ${name}`}
            label={fieldLabel(name)}
            hint={option.help}
            placeholder={option.required ? '' : 'optional'}
            hasLines={given[name]?.includes('\n') ?? false}
            choices={choicesOf(option)}
            value={given[name] ?? ''}
            mistake={mistakes[optionKey(name)]}
            onChange={(value) =>
              onChange({ options: { ...boxes.options, [scheme]: { ...given, [name]: value } } })
            }
          />
        ))}
      </fieldset>
    </>
  );
}
