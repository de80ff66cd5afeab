/** The filter for the personal data and the patterns that a secret's rules name. */
import type { Rules } from '../../../protocol/rules/schema.ts';
import type { Filter } from '../scrubbing/scrubber.ts';
import { kindFinder } from './kinds.ts';
import type { Program } from './program.ts';
import { type Finder, Redactor } from './redactor.ts';

const MOST_PROGRAMS = 200;

/** Patterns are public, so these may outlive a lock. */
const programs = new Map<string, Program>();

async function patternFinders(pattern: string): Promise<() => Finder> {
  const { compile } = await import('./program.ts');
  const { PatternFinder } = await import('./pattern-finder.ts');
  const program = programs.get(pattern) ?? compile(pattern);
  if (programs.size >= MOST_PROGRAMS) {
    programs.clear();
  }
  programs.set(pattern, program);
  return () => new PatternFinder(program);
}

/** Undefined if the rules name none. Throws for a pattern that cannot be used. */
export async function personalDataFilters({
  scrub = [],
  scrubPatterns = [],
}: Pick<Rules, 'scrub' | 'scrubPatterns'>): Promise<(() => Filter) | undefined> {
  if (scrub.length === 0 && scrubPatterns.length === 0) {
    return undefined;
  }
  const custom = await Promise.all(scrubPatterns.map(patternFinders));
  return () => new Redactor([...scrub.map(kindFinder), ...custom.map((newFinder) => newFinder())]);
}
