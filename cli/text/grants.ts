/** Grants as a table, and what a stop, a pause or a restart does to them. The output is safe to show. */
import { describeHolder, rememberedLines } from '../../core/display/approvals.ts';
import { endingGrants, idsByHolder } from '../../core/display/endings.ts';
import { counted, quoted, visible } from '../../core/protocol/text.ts';
import type { GrantView, RequestView, RestartView } from '../../core/protocol/views.ts';
import { type Cell, localTime } from '../printer.ts';
import { pendingItems } from './request.ts';

export const GRANT_COLUMNS = [
  'GRANT',
  'ID',
  'FIELDS',
  'LEVEL',
  'REQUESTER',
  'HELD BY',
  'KEPT',
  'LAST USE',
  'ENDS',
];

/** Whichever of these comes first ends it. */
function endsOf({ once, expiresAt, remembered, holder }: GrantView): string {
  const ends = [
    once && 'at first use',
    expiresAt && localTime(expiresAt),
    holder === 'agent' && 'when the agent exits',
    !remembered && 'when the broker stops',
  ];
  return ends.filter(Boolean).join(', or ');
}

export function grantCells(grant: GrantView): Cell[] {
  const except = grant.except?.length ? `, except ${grant.except.join(', ')}` : '';
  const kept = grant.remembered ? 'remembered' : 'this session';
  return [
    String(grant.grant),
    grant.id,
    grant.fields.join(', '),
    grant.level,
    grant.requester,
    describeHolder(grant) + except,
    grant.paused ? { text: 'remembered, paused', colour: 'yellow' } : kept,
    grant.lastUsedAt ? localTime(grant.lastUsedAt) : 'never',
    endsOf(grant),
  ];
}

export function countRemembered(grants: readonly unknown[]): string {
  return counted(grants.length, 'remembered approval');
}

/** A heading, and under it each project with its secrets. */
export function rememberedText(heading: string, grants: readonly GrantView[]): string {
  return [heading, ...rememberedLines(grants).map((line) => `  ${line}`)].join('\n');
}

/** Empty if no grant is paused. */
export function pausedNotice(grants: readonly GrantView[]): string {
  const paused = grants.filter((grant) => grant.paused);
  return paused.length === 0
    ? ''
    : `${rememberedText(`Paused, and not ended: ${countRemembered(paused)}.`, paused)}
Resume with agent-password vault unlock, or end with agent-password grants revoke <id>.`;
}

/** Empty if the grants and requests are none. */
function endedText(heading: string, { grants, requests }: Omit<RestartView, 'cause'>): string {
  const lines = [
    ...[...idsByHolder(grants)].map(([whom, ids]) => `what was approved ${whom}: ${visible(ids.join(', '))}`),
    ...requests.map(
      ({ request, requester, ids }) =>
        `request ${request} of ${quoted(requester)}: ${visible(ids.join(', '))}`,
    ),
  ];
  return lines.length === 0 ? '' : [heading, ...lines.map((line) => `  ${line}`)].join('\n');
}

export function restartText(ended: RestartView): string {
  return endedText(`The last ${ended.cause === 'crash' ? 'crash' : 'restart'} ended:`, ended);
}

/** What the broker holds in memory, and so what its stop ends. */
export interface Work {
  grants: GrantView[];
  requests: RequestView[];
}

export function endedByStop({ grants, requests }: Work): Omit<RestartView, 'cause'> {
  return {
    grants: endingGrants(grants),
    requests: requests.map((request) => ({
      request: request.id,
      requester: request.requester,
      ids: pendingItems(request).map(({ id }) => id),
    })),
  };
}

/** The lines that follow the news of a stop. */
export function stopLines(work: Work): string[] {
  const kept = work.grants.filter(({ remembered }) => remembered);
  return [
    endedText('That ended:', endedByStop(work)),
    kept.length > 0 ? `Kept for the next unlock: ${countRemembered(kept)}.` : '',
  ].filter(Boolean);
}
