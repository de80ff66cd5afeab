/** The values for `run`, under their variable names. */

import {
  isVariableName,
  type NamedField,
  refuseCollisions,
  variableName,
} from '../../formats/variable-names.ts';
import { referencesTo } from '../../kernel/approvals/authorize.ts';
import type { Call, GrantPlan, Method, Wanted } from '../../kernel/dispatch/method.ts';
import { itemsFor } from '../../kernel/requests/items.ts';
import { isSecretField } from '../../kernel/secrets/public-fields.ts';
import { idsWithTags, singleField } from '../../kernel/secrets/selection.ts';
import type { Vault } from '../../kernel/vault/vault.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { exactCommand } from './exact-command.ts';

export interface Variable extends NamedField {
  /** It came with a whole secret, so the human may leave it out. */
  isOptional: boolean;
}

export function variablesFor(
  vault: Vault,
  { references, tags, variables, prefix }: Input<'secrets.inject'>,
): Variable[] {
  if (prefix !== '' && !isVariableName(prefix)) {
    throw new Failure('bad_input', 'The prefix cannot start a variable name.', 'Use letters, digits and _.');
  }
  const chosen = [...references, ...idsWithTags(vault, tags)].flatMap((reference) =>
    itemsFor(vault, [reference], 'run').flatMap(({ id, fields }) =>
      fields.map((field) => ({
        id,
        field,
        name: prefix + variableName(id, field),
        isOptional: !reference.includes(':'),
      })),
    ),
  );
  const named = variables.map(({ name, reference }) => {
    const { secret, field } = singleField(vault, reference);
    return { id: secret.id, field, name, isOptional: false };
  });
  refuseCollisions([...chosen, ...named], (field, id) => `-e OTHER_NAME=${id}:${field}`);
  return [...chosen, ...named];
}

export function wantedFor(variables: Variable[]): Wanted[] {
  const wanted = new Map<string, Wanted>();
  for (const { id, field, isOptional } of variables) {
    const { fields, rest } = wanted.get(id) ?? { fields: [], rest: 'none' };
    wanted.set(
      id,
      isOptional ? { id, fields, rest: 'undeclined' } : { id, fields: [...fields, field], rest },
    );
  }
  return [...wanted.values()];
}

function planInjection(
  { broker }: Call,
  input: Input<'secrets.inject'>,
  exact?: string,
): GrantPlan<Output<'secrets.inject'>> {
  const variables = variablesFor(broker.file.open(), input);
  return {
    wanted: wantedFor(variables).map((each) => ({ ...each, exact })),
    level: input.level,
    refused: (shortfalls) => ({ variables: [], missing: shortfalls.flatMap(referencesTo) }),
    granted(released) {
      const byId = new Map(released.map((each) => [each.secret.id, each]));
      const filled = [...new Map(variables.map((each) => [each.name, each])).values()].flatMap(
        ({ name, id, field }) => {
          const value = byId.get(id)?.values.get(field);
          const spelling = field === 'value' ? byId.get(id)?.secret.metadata.spelling : undefined;
          const template = spelling?.isTemplate && { templateQuote: spelling.quote };
          return value !== undefined
            ? [{ name, value, isSecret: isSecretField(id, field, value), ...template }]
            : [];
        },
      );
      return { variables: filled, missing: [] };
    },
  };
}

export const inject: Method<'secrets.inject'> = {
  authority: 'grant',
  plan: (call, input) => planInjection(call, input),
};

export const injectCommand: Method<'secrets.injectCommand'> = {
  authority: 'grant',
  plan(call, { exact }) {
    const input = { references: [], tags: [], prefix: '', variables: exact.variables, level: 'run' as const };
    return planInjection(call, input, exactCommand(exact).digest);
  },
};
