/** The filter for the personal data and the patterns that a secret's rules name. */
import type { Rules } from '../../../protocol/rules/schema.ts';
import type { Filter } from '../scrubbing/scrubber.ts';
import { kindFinder } from './kinds.ts';
import type { Pattern } from './pattern.ts';
import { PatternFinder } from './pattern-finder.ts';
import { Redactor } from './redactor.ts';

const MOST_CACHED_PATTERNS = 200;

/** Patterns are not secret, so locking the vault need not clear this cache. */
const cache = new Map<string, Pattern>();

async function compiledPattern(source: string): Promise<Pattern> {
  const { Pattern } = await import('./pattern.ts');
  const pattern = cache.get(source) ?? new Pattern(source);
  if (cache.size >= MOST_CACHED_PATTERNS) {
    cache.clear();
  }
  cache.set(source, pattern);
  return pattern;
}

/** Returns undefined if the rules name nothing to scrub. Throws for a pattern that cannot be used. */
export async function personalDataFilters({
  scrub = [],
  scrubPatterns = [],
}: Pick<Rules, 'scrub' | 'scrubPatterns'>): Promise<(() => Filter) | undefined> {
  if (scrub.length === 0 && scrubPatterns.length === 0) {
    return undefined;
  }
  const patterns = await Promise.all(scrubPatterns.map(compiledPattern));
  return () =>
    new Redactor([...scrub.map(kindFinder), ...(patterns.length > 0 ? [new PatternFinder(patterns)] : [])]);
}
