/** Asking on a terminal for the values that the vault lacks. */
import { Failure } from '../../core/protocol/errors.ts';
import type { Params } from '../../core/protocol/methods.ts';
import { parseSelection } from '../../core/protocol/selection.ts';
import { fieldsToSupply, type TypedValues, withTypedValues } from '../../core/protocol/supply.ts';
import { visible } from '../../core/protocol/text.ts';
import type { ItemView, RequestView } from '../../core/protocol/views.ts';
import type { Terminal } from './terminal.ts';

type Questions = Pick<Terminal, 'say' | 'askValue' | 'dropTypedAhead'>;
export type Selected = Pick<Params<'requests.approve'>, 'selection' | 'narrow'>;
export type Supply = Selected & Pick<Params<'requests.approve'>, 'values'>;

/** The pending items that are selected, each with the fields that are kept. */
export function selectedItems({ items }: RequestView, { selection, narrow = [] }: Selected): ItemView[] {
  const numbers = parseSelection(selection, items.at(-1)?.number ?? 0);
  return items
    .filter(({ number, status }) => status === 'pending' && (numbers === 'all' || numbers.includes(number)))
    .map((item) => ({
      ...item,
      fields: narrow.find(({ number }) => number === item.number)?.fields ?? item.fields,
    }));
}

export async function askForValues(terminal: Questions, references: readonly string[]): Promise<TypedValues> {
  const typed = new Map<string, string>();
  const isSeveral = references.length > 1;
  if (isSeveral) {
    terminal.say(
      `Type or paste ${references.length} values. Nothing is shown, and Enter alone leaves one empty.`,
    );
  }
  for (const [index, reference] of references.entries()) {
    const place = isSeveral ? `${index + 1} of ${references.length}` : 'not shown';
    const question = visible(`Value of ${reference} (${place}): `);
    let value = await terminal.askValue(question);
    // The further lines of a paste must not become the values of other secrets.
    while (terminal.dropTypedAhead()) {
      terminal.say(
        'Several lines came at once, and none was kept. Store such a value with: agent-password secret put --field-file',
      );
      value = await terminal.askValue(question);
    }
    typed.set(reference, value);
  }
  return typed;
}

export function nothingTyped(): Failure {
  return new Failure('presence_refused', 'Nothing was typed.', 'Nothing was changed. Run the command again.');
}

/** The part of an approval that stores what was typed, and leaves out what was not. */
export function supplyOf(request: RequestView, selected: ItemView[], typed: TypedValues): Supply {
  const { items, values } = withTypedValues(selected, typed);
  if (items.length === 0) {
    throw nothingTyped();
  }
  return {
    selection: items.map(({ number }) => number).join(','),
    narrow: items.map(({ number, fields }) => ({ number, fields })),
    // A broker of the first release knows no `item`, and asks for one secret only.
    values: request.items.length > 1 ? values : values.map(({ name, value }) => ({ name, value })),
  };
}

/** Adds nothing to an approval whose items are all stored. */
export async function askToSupply(
  terminal: Questions,
  request: RequestView,
  choices: Selected,
): Promise<Partial<Supply>> {
  const selected = request.items.some(({ toSupply }) => toSupply) ? selectedItems(request, choices) : [];
  const references = selected.flatMap((item) => fieldsToSupply(item).map((field) => `${item.id}:${field}`));
  return references.length === 0 ? {} : supplyOf(request, selected, await askForValues(terminal, references));
}
