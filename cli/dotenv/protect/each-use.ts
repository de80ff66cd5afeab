/** The mark each-use on the secrets of a file. */
import { basename } from 'node:path';
import { shellWord } from '../../../core/formats/shell-word.ts';
import { parseReference } from '../../../core/protocol/references.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { LoadedEnvFile } from '../files.ts';

export const PRODUCTION_NAME = /(^|[._-])(production|prod|prd|live)([._-]|$)/i;

/** The secrets that an earlier `protect` moved out of the file, or that the human named in it. */
export function referencedIds({ lines }: LoadedEnvFile): string[] {
  return [...new Set(lines.flatMap(({ reference }) => (reference ? parseReference(reference).pattern : [])))];
}

/** Empty unless the file is named like one for production. */
export function eachUseSuggestion(path: string): string {
  return PRODUCTION_NAME.test(basename(path))
    ? visible(
        `These look like production secrets. To be asked at each use of them: agent-password protect ${shellWord(path)} --approve each-use`,
      )
    : '';
}
