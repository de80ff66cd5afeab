/** What became of a request's items, in the words of the panel and the Requests screen. The output is safe to show. */
import { quoted } from '../protocol/text.ts';
import type { ItemView, RequestView } from '../protocol/views.ts';
import { describeHolder, describeLifetime } from './approvals.ts';
import { homeAsTilde } from './askers.ts';
import { LEVEL_NAMES } from './levels.ts';

const LONGEST_NOTE = 200;

export interface Outcome {
  verdict: 'Allowed' | 'Denied' | 'Left empty' | 'Withdrawn';
  ids: string[];
  /** The level, holder and term, or the note. It may be empty. */
  terms: string;
}

function outcomeOf(item: ItemView, { caller, project }: RequestView, home: string): Omit<Outcome, 'ids'> {
  const { granted, note, withdrawn } = item;
  if (item.leftEmpty) {
    return { verdict: 'Left empty', terms: 'Still missing from the vault' };
  }
  if (item.status === 'denied' || !granted) {
    return {
      verdict: withdrawn ? 'Withdrawn' : 'Denied',
      terms: note ? `Note: ${quoted(note, LONGEST_NOTE)}` : '',
    };
  }
  const holder = describeHolder({
    holder: granted.holder,
    agent: caller,
    project: project && homeAsTilde(project, home),
  });
  const lifetime = granted.automatic ? 'under an earlier approval' : describeLifetime(granted);
  return { verdict: 'Allowed', terms: `${LEVEL_NAMES[granted.level]}, for ${holder}, ${lifetime}` };
}

/** Items that fared alike share an outcome. What was allowed comes first. */
export function outcomesOf(request: RequestView, home: string): Outcome[] {
  const outcomes = new Map<string, Outcome>();
  for (const item of request.items.filter(({ status }) => status !== 'pending')) {
    const outcome = outcomeOf(item, request, home);
    const key = `${outcome.verdict} ${outcome.terms}`;
    outcomes.set(key, { ...outcome, ids: [...(outcomes.get(key)?.ids ?? []), item.id] });
  }
  return [...outcomes.values()].sort((left, right) => left.verdict.localeCompare(right.verdict));
}
