/** Where a file's secrets may still be found after it has been protected. */
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { looksSecret } from '../../../core/formats/dotenv/secrecy.ts';
import type { LoadedEnvFile } from '../files.ts';

function isInGit(path: string): boolean {
  try {
    execFileSync('git', ['ls-files', '--error-unmatch', '--', basename(path)], {
      cwd: dirname(resolve(path)),
      stdio: 'ignore',
    });
    return true;
  } catch {
    return false;
  }
}

export function leftoverWarnings(file: LoadedEnvFile, hasMoves: boolean): string[] {
  const commented = file.source.text.split(/\r\n?|\n/).flatMap((line, index) => {
    const [, name = '', value = ''] = /^\s*#\s*(?:export )?([\w.-]+)=['"]?([^\s'"]*)/.exec(line) ?? [];
    return looksSecret(name, value)
      ? [`The comment on line ${index + 1} seems to hold a secret, and stays as it is.`]
      : [];
  });
  return [
    ...commented,
    ...(hasMoves && isInGit(file.path)
      ? ['git tracks this file, so its history still has the values. Replace them.']
      : []),
    ...(hasMoves && statSync(file.path).nlink > 1
      ? ['Another hard link to this file still has the values.']
      : []),
  ];
}
