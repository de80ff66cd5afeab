/** What quitting will end, and what a restart has ended. The output is safe to show. */
import { counted, quoted, visible } from '../protocol/text.ts';
import type { GrantView, RequestView, RestartView } from '../protocol/views.ts';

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

function linesOf({ grants, requests }: Work, mostIds: number): string[] {
  const line = (what: string, requester: string, ids: string[]): string =>
    `${what} ${quoted(requester, LONGEST_LABEL)}: ${idList(ids, mostIds)}`;
  const idsOf = (requester: string): string[] =>
    grants.filter((grant) => grant.requester === requester).map(({ id }) => id);
  const requesters = new Set(grants.map(({ requester }) => requester));
  return [
    ...requests.map(({ request, requester, ids }) => line(`Request ${request} from`, requester, ids)),
    ...[...requesters].map((requester) => line('Approved for', requester, idsOf(requester))),
  ];
}

/** Undefined when quitting ends nothing. */
export function describeQuit(pending: RequestView[], all: GrantView[]): Ending | undefined {
  const grants = all.filter(({ remembered }) => !remembered);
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
