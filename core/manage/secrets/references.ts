/** What the human is told of fields that are kept elsewhere, before they are stored. */

import { isAbsolute, parse } from 'node:path';
import type { Metadata } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { parseTarget } from '../../protocol/secrets/external.ts';
import { visible } from '../../protocol/text.ts';

export function referenceLines(id: string, references: Metadata['references'] = {}): string[] {
  return Object.entries(references).map(([field, { target, program }]) => {
    const parsed = parseTarget(target);
    const signIn = parsed && 'signIn' in parsed ? `, signed in with the secret ${parsed.signIn}` : '';
    return `Fetch ${id}:${field} from ${target}${program ? ` by running ${visible(program)}` : ''}${signIn}`;
  });
}

export function checkPrograms({ references }: Input<'secret.put'>): void {
  for (const { target, program } of references) {
    const expected = parseTarget(target)?.program;
    if (program !== undefined && !(isAbsolute(program) && parse(program).name === expected)) {
      throw new Failure(
        'bad_input',
        `The program for ${target} is not the absolute path of ${expected}.`,
        'Correct it, or leave it out.',
      );
    }
  }
}
