/** What the human has ticked and narrowed so far, and the approval that it amounts to. */
import type { Level } from '../../core/protocol/levels.ts';
import type { Params } from '../../core/protocol/methods.ts';
import type { ItemView } from '../../core/protocol/views.ts';

export const TERMS = {
  'this session': {},
  'one use': { once: true },
  '15 minutes': { seconds: 15 * 60 },
  '1 hour': { seconds: 3600 },
  '8 hours': { seconds: 8 * 3600 },
} as const;

export type Term = keyof typeof TERMS;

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

/** Nothing is ticked at first: giving a secret away is always the human's own act. */
export const NO_CHOICES: Choices = {
  ticked: [],
  narrowed: {},
  term: 'this session',
  thisAgent: false,
  values: new Map(),
};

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

export function toApproval(request: number, items: ItemView[], choices: Choices): Params<'requests.approve'> {
  return {
    request,
    selection: items.map((item) => item.number).join(','),
    narrow: items.map((item) => ({ number: item.number, ...narrowingOf(choices, item) })),
    ...TERMS[choices.term],
    thisAgent: choices.thisAgent,
    values: fieldsToType(choices, items).map((name) => ({ name, value: choices.values.get(name) ?? '' })),
    denyRest: true,
  };
}
