/** The variable names under which a program gets the fields of secrets. */

import {
  isVariableName,
  type NamedField,
  refuseCollisions,
  variableName,
} from '../../formats/variable-names.ts';
import type { Vault, Wanted } from '../../kernel/api.ts';
import { idsWithTags, itemsFor, singleField } from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { withAllMissing } from '../fill/missing.ts';

export interface Variable extends NamedField {
  /** The caller named the whole secret and not this field, so the human may leave the field out. */
  isOptional: boolean;
  /** The caller did not choose the name. */
  hasUsualName: boolean;
}

function resolveVariables(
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
        hasUsualName: true,
      })),
    ),
  );
  const named = variables.map(({ name, reference }) => {
    const { secret, field } = singleField(vault, reference);
    return { id: secret.id, field, name, isOptional: false, hasUsualName: false };
  });
  refuseCollisions([...chosen, ...named], (field, id) => `-e OTHER_NAME=${id}:${field}`);
  return [...chosen, ...named];
}

/** Where the vault lacks some of the references, the failure names them all. */
export function variablesFor(vault: Vault, input: Input<'secrets.inject'>): Variable[] {
  try {
    return resolveVariables(vault, input);
  } catch (error) {
    throw hasCode(error, 'not_found') ? withAllMissing(vault, input, error) : error;
  }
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
