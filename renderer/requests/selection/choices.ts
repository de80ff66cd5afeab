/** What the human has ticked and narrowed so far, and the approval that it amounts to. */
import type { Exact } from '../../../core/protocol/exact.ts';
import type { Level } from '../../../core/protocol/levels.ts';
import type { Params } from '../../../core/protocol/methods.ts';
import type { ItemView, RequestView } from '../../../core/protocol/views.ts';

const TERMS = {
  'this session': {},
  'one use': { once: true },
  '15 minutes': { seconds: 15 * 60 },
  '1 hour': { seconds: 3600 },
  '8 hours': { seconds: 8 * 3600 },
} as const;

export type Term = keyof typeof TERMS;

const ALL_TERMS = Object.keys(TERMS) as Term[];

/** The broker lets an approval of one call serve once, and that of a command once or for a time. */
export function termsOffered(exact: Exact | undefined): Term[] {
  if (exact?.kind === 'call') {
    return ['one use'];
  }
  return exact ? ALL_TERMS.filter((term) => term !== 'this session') : ALL_TERMS;
}

export interface Narrowing {
  level: Level;
  fields: string[];
}

export interface Choices {
  ticked: number[];
  narrowed: Record<number, Narrowing>;
  term: Term;
  thisAgent: boolean;
  /** What has been typed for a secret that is to be supplied. */
  values: Map<string, string>;
}

/** Where there are items to choose from, none is ticked at first: giving a secret away is the human's own act. */
export const NO_CHOICES: Choices = {
  ticked: [],
  narrowed: {},
  term: 'this session',
  thisAgent: false,
  values: new Map(),
};

export function termOf({ term }: Choices, exact: Exact | undefined): Term {
  return termsOffered(exact).includes(term) ? term : 'one use';
}

export function toggled<Value>(values: readonly Value[], value: Value): Value[] {
  return values.includes(value) ? values.filter((other) => other !== value) : [...values, value];
}

export function narrowingOf(choices: Choices, item: ItemView): Narrowing {
  return choices.narrowed[item.number] ?? { level: item.level, fields: item.fields };
}

export function fieldsToType(choices: Choices, items: ItemView[]): string[] {
  return items.flatMap((item) =>
    narrowingOf(choices, item).fields.filter((name) => item.toSupply?.fields.includes(name)),
  );
}

export function toApproval(
  { id, exact }: RequestView,
  items: ItemView[],
  choices: Choices,
): Params<'requests.approve'> {
  return {
    request: id,
    selection: items.map((item) => item.number).join(','),
    narrow: items.map((item) => ({ number: item.number, ...narrowingOf(choices, item) })),
    ...TERMS[termOf(choices, exact)],
    thisAgent: choices.thisAgent,
    values: fieldsToType(choices, items).map((name) => ({ name, value: choices.values.get(name) ?? '' })),
    denyRest: true,
  };
}
