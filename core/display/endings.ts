/** What quitting will end, and what a restart has ended. The output is safe to show. */
import { counted, quoted, visible } from '../protocol/text.ts';
import type { GrantView, RequestView, RestartView } from '../protocol/views.ts';
import { describeHolder } from './approvals.ts';

/** A native dialog does not scroll. */
const MOST_DIALOG_LINES = 6;
const MOST_DIALOG_IDS = 3;
const LONGEST_LABEL = 32;
/** The broker keeps no more than this of either kind. */
const MOST_KEPT = 200;

type Work = Pick<RestartView, 'grants' | 'requests'>;

export interface Ending {
  summary: string;
  lines: string[];
}

function amountOf({ grants, requests }: Work, count: typeof counted): string {
  return [
    ...(requests.length > 0 ? [count(requests.length, 'waiting request')] : []),
    ...(grants.length > 0 ? [count(grants.length, 'grant')] : []),
  ].join(' and ');
}

function idList(ids: string[], most: number): string {
  const all = [...new Set(ids)];
  const rest = all.length > most ? ` and ${all.length - most} more` : '';
  return visible(all.slice(0, most).join(', ')) + rest;
}

/** The grants that a stop ends. */
export function endingGrants(all: GrantView[]): Work['grants'] {
  return all
    .filter(({ remembered }) => !remembered)
    .map((grant) => ({ id: grant.id, requester: grant.requester, holder: describeHolder(grant) }));
}

/** Each key completes "approved …". Where the holder is not on record, the requester is not passed off as it. */
export function idsByHolder(grants: Work['grants']): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const { id, requester, holder } of grants) {
    const whom = holder ? `for ${visible(holder)}` : `at the request of ${quoted(requester, LONGEST_LABEL)}`;
    groups.set(whom, [...new Set(groups.get(whom)).add(id)]);
  }
  return groups;
}

function linesOf({ grants, requests }: Work, mostIds: number): string[] {
  return [
    ...requests.map(
      ({ request, requester, ids }) =>
        `Request ${request} from ${quoted(requester, LONGEST_LABEL)}: ${idList(ids, mostIds)}`,
    ),
    ...[...idsByHolder(grants)].map(([whom, ids]) => `Approved ${whom}: ${idList(ids, mostIds)}`),
  ];
}

/** Undefined when quitting ends nothing. */
export function describeQuit(pending: RequestView[], all: GrantView[]): Ending | undefined {
  const grants = endingGrants(all);
  const requests = pending.map(({ id, requester, items }) => ({
    request: id,
    requester,
    ids: items.filter(({ status }) => status === 'pending').map((item) => item.id),
  }));
  const lines = linesOf({ grants, requests }, MOST_DIALOG_IDS);
  if (lines.length === 0) {
    return undefined;
  }
  const hidden = lines.length - MOST_DIALOG_LINES;
  const kept = grants.length < all.length ? ' Remembered approvals are kept.' : '';
  return {
    summary: `Quit, and end ${amountOf({ grants, requests }, counted)}?`,
    lines: [
      ...lines.slice(0, MOST_DIALOG_LINES),
      ...(hidden > 0 ? [`And ${hidden} more, listed under Requests and Access.`] : []),
      '',
      `Agents will have to ask again.${kept}`,
    ],
  };
}

export function describeRestart(ended: RestartView): Ending {
  const count: typeof counted = (number, noun) =>
    `${number >= MOST_KEPT ? 'at least ' : ''}${counted(number, noun)}`;
  const how = ended.cause === 'crash' ? 'stopped unexpectedly' : 'was restarted';
  return {
    summary: `agent-password ${how}, which ended ${amountOf(ended, count)}.`,
    lines: linesOf(ended, Infinity),
  };
}
