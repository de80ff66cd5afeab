/** Which plaintext files a search through a whole folder would quote a secret from. */
import { basename, dirname } from 'node:path';
import { type EnvFileFacts, envFilesUnder, matchesGlob } from './env-files.ts';

export interface Search {
  roots: string[];
  patterns: string[];
  ignoresCase: boolean;
  /** Globs for the files to search. One that starts with `!` leaves files out. */
  globs: string[];
  skipsGitIgnored: boolean;
}

const GIT_TIMEOUT_MS = 2000;

/** To a search tool, unlike a shell, `*` also matches a leading dot. */
function isSelected(path: string, globs: string[]): boolean {
  const fits = (glob: string): boolean => matchesGlob(`_${basename(path)}`, `_${basename(glob)}`);
  const included = globs.filter((glob) => !glob.startsWith('!'));
  const isExcluded = globs.some((glob) => glob.startsWith('!') && fits(glob.slice(1)));
  return !isExcluded && (included.length === 0 || included.some(fits));
}

function showsSecret({ plaintext }: EnvFileFacts, { patterns, ignoresCase }: Search): boolean {
  const lines = plaintext.map(({ name, value }) => `${name}=${value}`);
  return patterns.some((pattern) => {
    try {
      const expression = new RegExp(pattern.replaceAll('\\|', '|'), ignoresCase ? 'i' : '');
      return lines.some((line) => expression.test(line));
    } catch {
      return lines.some((line) => line.includes(pattern));
    }
  });
}

/** A hook runs outside the sandbox, so git is kept from the index and from any program that a repository names. */
function isGitIgnored(path: string): boolean {
  const args = ['-C', dirname(path), '-c', 'core.fsmonitor=false', 'check-ignore', '-q', '--no-index', path];
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const options = { cwd: dirname(process.execPath), stdio: 'ignore', timeout: GIT_TIMEOUT_MS } as const;
  return spawnSync('git', args, options).status === 0;
}

export function envFilesQuotedBy(search: Search): EnvFileFacts[] {
  return search.roots
    .flatMap(envFilesUnder)
    .filter((file) => isSelected(file.path, search.globs) && showsSecret(file, search))
    .filter((file) => !(search.skipsGitIgnored && isGitIgnored(file.path)));
}
