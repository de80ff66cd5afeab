/** Folders as they really are. This server is outside the agent's sandbox, and the agent can plant links. */
import { realpathSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { Failure } from '../../core/protocol/errors.ts';
import { quoted } from '../../core/protocol/text.ts';

export function findFolder(path: string): string | undefined {
  try {
    return statSync(path).isDirectory() ? realpathSync.native(path) : undefined;
  } catch {
    return undefined;
  }
}

export function realFolder(path: string): string {
  const found = findFolder(path);
  if (found === undefined) {
    throw new Failure(
      'bad_input',
      `There is no folder ${quoted(path, 300)}.`,
      'Create it, or choose another.',
    );
  }
  return found;
}

/**
 * Works from inside a real folder, so that swapping it for a link after the check changes nothing. The working
 * folder is the whole process's, so `work` must not wait.
 */
export function inside<Result>(folder: string, work: () => Result): Result {
  const previous = findFolder('.') ?? sep;
  process.chdir(folder);
  try {
    if (realpathSync.native('.') !== folder) {
      throw new Failure('conflict', `The folder ${folder} was replaced by a link.`, 'Nothing was done.');
    }
    return work();
  } finally {
    process.chdir(previous);
  }
}
