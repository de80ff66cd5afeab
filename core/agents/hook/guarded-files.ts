/** Finds the env files and the credential files that a path, a glob or a folder stands for. */
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import {
  type CredentialKind,
  credentialKindOf,
  hasCredentialFileName,
} from '../../formats/credential-files/names.ts';
import { isEnvName } from '../names.ts';
import { ALTERNATIVE } from '../shell/steps.ts';
import { credentialFileAt } from './credentials/credentials.ts';
import { type EnvFileFacts, envFileAt } from './env-files.ts';

export interface GuardedFile extends EnvFileFacts {
  /** An env file has none. */
  kind?: CredentialKind;
}

export interface Folders {
  /** Relative paths start here. */
  folder: string;
  home: string;
}

const WILDCARD = /[*?[{]/;
const MOST_FOLDERS = 200;
const NOT_SEARCHED = ['node_modules', '.git'];
/** Claude Code keeps its state beside its servers, in a file that grows large. */
const LARGEST_CREDENTIAL_FILE = 64 * 1024 * 1024;

function hasGuardedName(name: string): boolean {
  return isEnvName(name) || hasCredentialFileName(name);
}

function guardedFileAt(path: string, home: string): GuardedFile | undefined {
  if (isEnvName(path)) {
    return envFileAt(path);
  }
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > LARGEST_CREDENTIAL_FILE) {
      return undefined;
    }
    const target = realpathSync.native(path);
    for (const each of new Set([path, target])) {
      const kind = credentialKindOf(each, home, process.env);
      if (kind) {
        return credentialFileAt(each, kind, home);
      }
    }
    return isEnvName(target) ? envFileAt(path) : undefined;
  } catch {
    return undefined;
  }
}

/** As a shell does, a wildcard passes over names that start with a dot. */
export function matchesGlob(name: string, glob: string): boolean {
  const source = glob
    .replace(/[.+^$()|\\]/g, '\\$&')
    .replace(/\{([^{}]*)\}/g, (_, choices: string) => `(${choices.replaceAll(',', '|')})`)
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.')
    .replaceAll('[!', '[^');
  try {
    return !(name.startsWith('.') && /^[*?]/.test(glob)) && new RegExp(`^${source}$`).test(name);
  } catch {
    return name === glob;
  }
}

function namesIn(folder: string, kind: 'folders' | 'any'): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => kind === 'any' || (entry.isDirectory() && !NOT_SEARCHED.includes(entry.name)))
      .map((entry) => entry.name);
  } catch {
    return [];
  }
}

/** Breadth first, and limited to MOST_FOLDERS, since the agent waits for the hook. */
function foldersUnder(root: string): string[] {
  const folders = [root];
  for (const folder of folders) {
    const names = namesIn(folder, 'folders').slice(0, MOST_FOLDERS - folders.length);
    folders.push(...names.map((name) => join(folder, name)));
  }
  return folders;
}

function expand(pattern: string, kind: 'folders' | 'any'): string[] {
  if (!WILDCARD.test(pattern) || statSync(pattern, { throwIfNoEntry: false })) {
    return [pattern];
  }
  const glob = basename(pattern);
  const parents = expand(dirname(pattern), 'folders').slice(0, MOST_FOLDERS);
  if (glob === '**' && kind === 'folders') {
    return parents.flatMap(foldersUnder);
  }
  return parents.flatMap((parent) =>
    namesIn(parent, kind)
      .filter((name) => (kind === 'folders' || hasGuardedName(name)) && matchesGlob(name, glob))
      .map((name) => join(parent, name)),
  );
}

export function guardedFilesNamed(pattern: string, { folder, home }: Folders): GuardedFile[] {
  try {
    return pattern
      .split(ALTERNATIVE)
      .flatMap((each) => expand(resolve(folder, each), 'any'))
      .flatMap((path) => guardedFileAt(path, home) ?? []);
  } catch {
    // Most words of a command are no path, and some are too long to be one.
    return [];
  }
}

function pathsIn(folders: string[], hasName: (name: string) => boolean): string[] {
  return folders.flatMap((folder) =>
    namesIn(folder, 'any')
      .filter(hasName)
      .map((name) => join(folder, name)),
  );
}

export function envFilesUnder(root: string): EnvFileFacts[] {
  return pathsIn(foldersUnder(root), isEnvName).flatMap((path) => envFileAt(path) ?? []);
}

/** `isWanted` is asked first, so that a file which a search leaves out is not parsed. */
export function guardedFilesUnder(
  root: string,
  home: string,
  isWanted: (path: string) => boolean,
  skipsHidden = false,
): GuardedFile[] {
  // Of the files that are not hidden, only those directly in the folder count, as in `rg key ~/.aws`.
  const paths = skipsHidden
    ? pathsIn([root], (name) => !name.startsWith('.') && hasCredentialFileName(name))
    : pathsIn(foldersUnder(root), hasGuardedName);
  return paths.filter(isWanted).flatMap((path) => guardedFileAt(path, home) ?? []);
}
