/** What an asker already has of a secret that it asks for again, and what an answer does to that. */
import { type Level, levelCovers } from '../protocol/levels.ts';
import type { GrantView, ItemView } from '../protocol/views.ts';
import { LEVEL_NAMES } from './levels.ts';

const HOLDERS_OF_A_GRANT = {
  agent: 'itself',
  project: 'its project',
  session: 'every agent',
  token: 'its token',
};

function sourceOf({ holder = 'session', remembered }: GrantView): string {
  return `${remembered ? 'a remembered' : 'an'} approval for ${HOLDERS_OF_A_GRANT[holder]}`;
}

/** One sentence for each level. */
export function describeHeldGrants(held: GrantView[]): string {
  return [...new Set(held.map(({ level }) => level))]
    .map((level, index) => {
      const sources = new Set(held.filter((grant) => grant.level === level).map(sourceOf));
      const name = LEVEL_NAMES[level].toLowerCase();
      return `It ${index === 0 ? 'already' : 'also'} has this (${name}) through ${[...sources].join(' and ')}.`;
    })
    .join(' ');
}

/** An answer replaces the grants at or above the level that it gives, and leaves weaker ones. */
export function describeAnswerToHeld({ held = [], eachUse }: ItemView, given: Level): string {
  const replaced = held.filter(({ level }) => levelCovers(level, given));
  if (eachUse || replaced.length === 0) {
    return 'Allowing adds to that, and denying ends it.';
  }
  return replaced.length === held.length
    ? 'Allowing replaces that, and denying ends it.'
    : 'Allowing replaces only what is at this level or above, and denying ends it all.';
}
