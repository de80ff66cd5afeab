/** The variables that the secrets of a run fill besides their usual names. */
import type { Vault } from '../../kernel/api.ts';
import { requireSecret } from '../../kernel/api.ts';
import { variablesOf } from '../../presets/variables.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import type { Variable } from './variables.ts';

type ExtraNames = NonNullable<Output<'secrets.inject'>['extraNames']>;

/** With a prefix there are none, since the caller then means to keep the names apart. */
export function extraNamesFor(
  vault: Vault,
  { prefix }: Input<'secrets.inject'>,
  all: Variable[],
): ExtraNames | undefined {
  const chosen = all.filter(({ hasUsualName }) => hasUsualName && prefix === '');
  const extraNames = [...Map.groupBy(chosen, ({ id }) => id)].flatMap(([id, variables]) => {
    const { metadata } = requireSecret(vault, id);
    const usualNames = new Map(variables.map(({ field, name }) => [field, name]));
    const pairs = Object.entries(variablesOf({ id, ...metadata })).flatMap(([name, field]) => {
      const usual = usualNames.get(field);
      return usual === undefined || usual === name ? [] : [[name, usual]];
    });
    const main = usualNames.get('value') ?? usualNames.get('url');
    const isStored = metadata.variables !== undefined;
    return pairs.length > 0 || main !== undefined
      ? [{ id, isStored, sameAs: Object.fromEntries(pairs), main }]
      : [];
  });
  return extraNames.length > 0 ? extraNames : undefined;
}
