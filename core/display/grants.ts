/** Grants as a list shows them. The output is safe to show. */
import { describeDuration } from '../protocol/duration.ts';
import type { GrantView } from '../protocol/views.ts';

const MINUTE_MS = 60_000;
const DAY_MINUTES = 24 * 60;

/** A grant ends at the first of several events. `first` is the likeliest, and `otherwise` names the rest. */
export interface GrantEnd {
  first: string;
  otherwise: string;
}

type Ending = Pick<GrantView, 'holder' | 'once' | 'expiresAt'>;

/** For a grant that is not remembered, and so ends with the broker whatever term it was given. */
export function describeEnd({ holder, once, expiresAt }: Ending, now: number): GrantEnd {
  const holderEnds = { agent: 'it exits or ', token: 'the token ends or ', project: '', session: '' };
  const event = `${holderEnds[holder ?? 'session']}agent-password quits`;
  if (expiresAt === null) {
    return once
      ? { first: 'After one use', otherwise: `or when ${event}` }
      : { first: `When ${event}`, otherwise: '' };
  }
  const minutes = Math.max(1, Math.ceil((Date.parse(expiresAt) - now) / MINUTE_MS));
  const left = describeDuration(minutes * 60);
  if (once) {
    return { first: 'After one use', otherwise: `or in ${left}, or when ${event}` };
  }
  return minutes < DAY_MINUTES
    ? { first: `At most ${left} more`, otherwise: `or until ${event}` }
    : { first: `When ${event}`, otherwise: `or in ${left}` };
}

/** In the order of their folders, so that the list keeps its shape while grants come and go. */
export function byProject(grants: readonly GrantView[]): [project: string, grants: GrantView[]][] {
  const groups = new Map<string, GrantView[]>();
  for (const grant of grants.toSorted((left, right) => left.id.localeCompare(right.id))) {
    const group = groups.get(grant.project ?? '') ?? [];
    group.push(grant);
    groups.set(grant.project ?? '', group);
  }
  return [...groups].sort(([left], [right]) => left.localeCompare(right));
}
