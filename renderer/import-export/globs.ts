import { Failure } from '../../core/protocol/errors.ts';
import { isPattern } from '../../core/protocol/references.ts';
import { quoted } from '../../core/protocol/text.ts';

/** The ids and patterns that were typed in a box. An empty box stands for every secret. */
export function globsIn(text: string): string[] {
  const globs = text.split(/[\s,]+/).filter(Boolean);
  const bad = globs.find((glob) => !isPattern(glob));
  if (bad !== undefined) {
    throw new Failure('bad_input', `${quoted(bad)} is no id or pattern.`, 'Write github, or shop/prod/*.');
  }
  return globs.length > 0 ? globs : ['*'];
}
