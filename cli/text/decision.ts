/** What a decision did, in the broker's own account of it. The output is safe to show. */
import {
  describeHolder,
  describeLifetime,
  PROJECT_CAUTION,
  REMEMBERED_VALUE_CAUTION,
} from '../../core/display/approvals.ts';
import { briefCaller } from '../../core/display/requests.ts';
import { visible } from '../../core/protocol/text.ts';
import type { ItemView, RequestView } from '../../core/protocol/views.ts';
import { describeHeld, requestText } from './request.ts';

function idsOf(items: ItemView[]): string {
  return visible(items.map(({ id }) => id).join(', '));
}

/** One line for each holder and term, since an each-use item gets other terms than the rest. */
export function grantedLines({ caller, project }: RequestView, items: ItemView[]): string[] {
  const itemsByTerms = new Map<string, ItemView[]>();
  for (const item of items) {
    const { granted } = item;
    // A broker of the first release does not say who holds it.
    if (granted?.holder) {
      const holder = describeHolder({ holder: granted.holder, agent: caller, project });
      const terms = granted.automatic
        ? `to ${holder}, by an earlier approval`
        : `to ${holder}, ${describeLifetime(granted)}`;
      itemsByTerms.set(terms, [...(itemsByTerms.get(terms) ?? []), item]);
    }
  }
  return [...itemsByTerms].map(([terms, given]) => `Gave ${idsOf(given)} ${terms}.`);
}

/** The request, and who holds each approved item for how long. */
export function requestWithTerms(request: RequestView): string {
  return [requestText(request), '', ...grantedLines(request, request.items)].join('\n').trimEnd();
}

function cautions(items: ItemView[]): string[] {
  const granted = items.flatMap((item) => (item.granted && !item.granted.automatic ? item.granted : []));
  return [
    ...(granted.some(({ holder }) => holder === 'project') ? [PROJECT_CAUTION] : []),
    ...(granted.some(({ remembered, level }) => remembered && level !== 'use')
      ? [REMEMBERED_VALUE_CAUTION]
      : []),
  ];
}

function denialLines(before: RequestView, denied: ItemView[]): string[] {
  const { caller, exact } = before;
  if (denied.length === 0) {
    return [];
  }
  const asker = visible(briefCaller(caller));
  if (exact) {
    return [`Denied this ${exact.kind} to ${asker}.`];
  }
  const numbers = new Set(denied.map(({ number }) => number));
  const ended = before.items
    .filter(({ number }) => numbers.has(number))
    .flatMap(({ id, granted, held = [] }) =>
      granted ? `${visible(id)} through the earlier approval` : held.map(describeHeld),
    );
  return [`Denied ${idsOf(denied)} to ${asker}.`, ...ended.map((access) => `It no longer gets ${access}.`)];
}

/** The items whose status has changed. One that an earlier approval covered can still be denied. */
export function decidedSince(before: RequestView, after: RequestView): ItemView[] {
  const statuses = new Map(before.items.map(({ number, status }) => [number, status]));
  return after.items.filter(({ number, status }) => status !== statuses.get(number));
}

/** `before` is the request as it was shown, which alone says what the asker held. */
export function decisionLines(before: RequestView, after: RequestView): string[] {
  const decided = decidedSince(before, after);
  const withdrawn = decided.filter((item) => item.withdrawn);
  const leftEmpty = decided.filter((item) => item.leftEmpty);
  const denied = decided.filter((item) => item.status === 'denied' && !item.withdrawn && !item.leftEmpty);
  return [
    ...grantedLines(after, decided),
    ...cautions(decided),
    ...denialLines(before, denied),
    ...(leftEmpty.length > 0 ? [`Left ${idsOf(leftEmpty)} empty.`] : []),
    ...(withdrawn.length > 0
      ? [`The asker withdrew its request for ${idsOf(withdrawn)}. That is no denial, and it ends no grant.`]
      : []),
  ];
}
