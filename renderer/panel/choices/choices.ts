/** What the human has chosen for a request so far, and the approval that it amounts to. */
import { LEVELS, type Level, levelCovers } from '../../../core/protocol/levels.ts';
import type { ItemView, RequestView } from '../../../core/protocol/views.ts';
import type { PanelInput, ShownRequest } from '../../../core/protocol/window/panel.ts';
import { FIRST_TERMS, type Terms, termsInForce, toParams } from './terms.ts';

export interface Narrowing {
  level: Level;
  fields: string[];
}

export interface Choices extends Terms {
  ticked: number[];
  narrowed: Record<number, Narrowing>;
  /** Whether the same proof resumes the paused remembered grants. */
  resume: boolean;
}

export type Approval = Omit<PanelInput<'panel.approve'>, 'values' | 'passphrase'>;

export function firstChoices({ items }: RequestView): Choices {
  const ticked = items.filter(({ suggested }) => suggested).map(({ number }) => number);
  return { ...FIRST_TERMS, ticked, narrowed: {}, resume: true };
}

export function toggled<Value>(values: readonly Value[], value: Value): Value[] {
  return values.includes(value) ? values.filter((other) => other !== value) : [...values, value];
}

export function pendingOf({ items }: RequestView): ItemView[] {
  return items.filter(({ status }) => status === 'pending');
}

/** One exact call or command needs every item. */
export function tickedOf(request: RequestView, { ticked }: Choices): ItemView[] {
  return pendingOf(request).filter(({ number }) => request.exact !== undefined || ticked.includes(number));
}

export function narrowingOf({ narrowed }: Choices, item: ItemView): Narrowing {
  return narrowed[item.number] ?? { level: item.level, fields: item.fields };
}

/** At the level Use a secret with no hosts can be sent nowhere, so an item is never lowered to that. */
export function levelsOffered({ level: asked, rules }: ItemView): Level[] {
  const hasHosts = (rules?.hosts.length ?? 0) > 0;
  return LEVELS.filter(
    (level) => levelCovers(asked, level) && (level !== 'use' || hasHosts || asked === 'use'),
  );
}

export function fieldsToType(choices: Choices, items: ItemView[]): string[] {
  return items.flatMap((item) =>
    narrowingOf(choices, item).fields.filter((name) => item.toSupply?.fields.includes(name)),
  );
}

/** Resuming the remembered grants answers the whole request, so there is nothing new to allow. */
export function needsOnlyUnlock({ request, paused }: ShownRequest, { resume }: Choices): boolean {
  return resume && paused.grants.length > 0 && pendingOf(request).every((item) => item.coveredOnResume);
}

/** Undefined while nothing is ticked, or nobody is chosen to hold it. */
export function toApproval({ request, paused }: ShownRequest, choices: Choices): Approval | undefined {
  const items = tickedOf(request, choices);
  const terms = termsInForce(request, items, choices);
  if (items.length === 0 || terms.holder === undefined) {
    return undefined;
  }
  return {
    request: request.id,
    selection: items.map(({ number }) => number).join(','),
    narrow: items.map((item) => ({ number: item.number, ...narrowingOf(choices, item) })),
    ...toParams(terms),
    resume: choices.resume ? paused.grants : [],
    denyRest: true,
  };
}
