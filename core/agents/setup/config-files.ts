/** Reading an agent's files, through links. */
import { existsSync, lstatSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type DecodedText, decodeText } from '../../formats/text-encoding.ts';
import { Failure, systemCode } from '../../protocol/errors.ts';
import { member, type Node, parseObject } from './jsonc.ts';

/** Claude Code's state file grows with its history. */
const LARGEST_FILE = 64 * 1024 * 1024;

function refusal(path: string, problem: string, hint: string): Failure {
  return new Failure('bad_input', `${path} ${problem}, so nothing was changed.`, hint);
}

export function withFileErrors<Result>(verb: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const hint = 'Check its permissions and the free space. In a sandbox, run this outside it.';
    throw error instanceof Failure
      ? error
      : new Failure('storage', `Cannot ${verb} ${path} (${systemCode(error)}).`, hint);
  }
}

/** Where a file is or would be, with every link on the way resolved. */
export function realPath(path: string): string {
  return withFileErrors('read', path, () => {
    if (existsSync(path)) {
      return realpathSync(path);
    }
    if (lstatSync(path, { throwIfNoEntry: false })) {
      throw refusal(path, 'is a link to nothing', 'Mend or remove the link.');
    }
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  });
}

export function readConfig(path: string): DecodedText | undefined {
  return withFileErrors('read', path, () => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && (!stats.isFile() || stats.size > LARGEST_FILE)) {
      throw refusal(path, 'is not a regular file of at most 64 MiB', 'Move it out of the way.');
    }
    const decoded = stats && decodeText(readFileSync(path), path);
    if (decoded?.encoding.startsWith('utf-16')) {
      throw refusal(path, 'is in UTF-16, which agents do not read', 'Save it as UTF-8.');
    }
    return decoded;
  });
}

export function textAt(path: string): string {
  return readConfig(path)?.text ?? '';
}

export function setting(path: string, ...keys: string[]): Node | undefined {
  const text = textAt(path);
  return text.trim() ? keys.reduce<Node | undefined>(member, parseObject(text, path)) : undefined;
}
