import type { Level } from '../protocol/levels.ts';

/** What becomes of the value at each level. */
export const LEVEL_NAMES: Record<Level, string> = {
  use: 'Never shown',
  run: 'Masked in output',
  read: 'Plain value',
};
