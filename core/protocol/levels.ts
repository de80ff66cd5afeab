/** What a grant allows, weakest first. Each level includes those before it. */
export const LEVELS = ['use', 'run', 'read'] as const;

export type Level = (typeof LEVELS)[number];

export function levelCovers(held: Level, wanted: Level): boolean {
  return LEVELS.indexOf(held) >= LEVELS.indexOf(wanted);
}
