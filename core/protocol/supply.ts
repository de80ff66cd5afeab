/** From references to the values that the human is asked for, and from what was typed to an approval. */
import { MAIN_FIELDS, parseReference } from './references.ts';
import type { ItemView } from './views.ts';

/** What the human has typed, by `id:field`. An empty text counts as nothing. */
export type TypedValues = ReadonlyMap<string, string>;

export interface Supplied {
  /** The items to approve, each without the fields that were left empty. */
  items: ItemView[];
  values: { item: number; name: string; value: string }[];
}

/** A bare id stands for the secret's main field, which is `value` unless another reference names one. */
export function fieldsById(references: readonly string[]): Map<string, string[]> {
  const named = new Map<string, Set<string | undefined>>();
  for (const { pattern, field } of references.map(parseReference)) {
    named.set(pattern, (named.get(pattern) ?? new Set<string | undefined>()).add(field));
  }
  return new Map(
    [...named].map(([id, names]) => {
      const fields = [...names].filter((name) => name !== undefined);
      const lacksMain = names.has(undefined) && !MAIN_FIELDS.some((name) => names.has(name));
      return [id, lacksMain ? ['value', ...fields] : fields];
    }),
  );
}

export function fieldsToSupply({ fields, toSupply }: ItemView): string[] {
  return fields.filter((name) => toSupply?.fields.includes(name));
}

/** An item that needs values and got none is left out. */
export function withTypedValues(selected: readonly ItemView[], typed: TypedValues): Supplied {
  const supplied: Supplied = { items: [], values: [] };
  for (const item of selected) {
    const asked = fieldsToSupply(item);
    const values = asked
      .map((name) => ({ item: item.number, name, value: typed.get(`${item.id}:${name}`) ?? '' }))
      .filter(({ value }) => value !== '');
    if (asked.length === 0 || values.length > 0) {
      const isKept = (field: string): boolean =>
        !asked.includes(field) || values.some(({ name }) => name === field);
      supplied.items.push({ ...item, fields: item.fields.filter(isKept) });
      supplied.values.push(...values);
    }
  }
  return supplied;
}
