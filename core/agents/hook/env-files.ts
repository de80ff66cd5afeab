/** Finds the `.env` files that a path or a glob names, and tells plaintext from protected. */
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ENV_FILE_HEADER } from '../../files/env-file-header.ts';
import { LARGEST_ENV_FILE, readEnv } from '../../formats/dotenv/reader.ts';
import { looksSecret, referenceIn, withoutVariables } from '../../formats/dotenv/secrecy.ts';
import { shortened } from '../../protocol/text.ts';
import { isEnvName } from '../names.ts';

export interface EnvFileFacts {
  path: string;
  /** The whole file. Never put `text` or `lines` in a message, since they hold secrets. */
  text: string;
  /** The variables whose values are secrets in the clear, with the lines that they stand on. */
  plaintext: { name: string; lines: string[] }[];
  /** The names of the variables that get their values from the vault. */
  inVault: string[];
  /** A reference is on an uncommented line, so a loader would use the reference as the value. */
  showsReferences: boolean;
}

const WILDCARD = /[*?[{]/;
const MOST_FOLDERS = 200;
const NOT_SEARCHED = ['node_modules', '.git'];
const MOST_NAMES = 8;
const LONGEST_NAME = 40;

/** Lists only upper-case names, because a line of a key that was pasted without quotes can parse as a name. */
export function listedNames(all: string[]): string {
  const names = [...new Set(all)].filter((name) => /^[A-Z][A-Z\d_]*$/.test(name));
  const shown = names.slice(0, MOST_NAMES).map((name) => shortened(name, LONGEST_NAME));
  return shown.length > 0 ? ` (${shown.join(', ')}${names.length > MOST_NAMES ? ', …' : ''})` : '';
}

function linesAround(text: string, start: number, end: number): string[] {
  const lineEnd = text.indexOf('\n', end);
  return text.slice(text.lastIndexOf('\n', start) + 1, lineEnd < 0 ? undefined : lineEnd).split('\n');
}

/** Returns undefined unless the path is a regular env file. Opening a pipe would block, or drain it. */
export function envFileAt(path: string): EnvFileFacts | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > LARGEST_ENV_FILE) {
      return undefined;
    }
    if (!isEnvName(path) && !isEnvName(realpathSync.native(path))) {
      return undefined;
    }
    const { entries, source } = readEnv(readFileSync(path), path);
    if (source.text.startsWith(ENV_FILE_HEADER)) {
      return undefined;
    }
    const inVault = entries.filter(({ value, isHidden }) => isHidden || referenceIn(value) !== undefined);
    // A marked line holds a reference or a template, unless somebody has pasted a new value into it.
    const names = new Set(entries.map(({ name }) => name));
    return {
      path,
      text: source.text,
      plaintext: entries
        .filter(({ name, value, isHidden }) =>
          looksSecret(name, isHidden ? withoutVariables(value, names) : value),
        )
        .map(({ name, start, end }) => ({ name, lines: linesAround(source.text, start, end) })),
      inVault: [...new Set(inVault.map(({ name }) => name))],
      showsReferences: inVault.some(({ isHidden }) => !isHidden),
    };
  } catch {
    return undefined;
  }
}

export function isProtected(path: string): boolean {
  return (envFileAt(path)?.inVault.length ?? 0) > 0;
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
      .filter((name) => (kind === 'folders' || isEnvName(name)) && matchesGlob(name, glob))
      .map((name) => join(parent, name)),
  );
}

export function envFilesNamed(pattern: string, folder: string): EnvFileFacts[] {
  try {
    return expand(resolve(folder, pattern), 'any').flatMap((path) => envFileAt(path) ?? []);
  } catch {
    // Most words of a command are no path, and some are too long to be one.
    return [];
  }
}

export function envFilesUnder(root: string): EnvFileFacts[] {
  return foldersUnder(root).flatMap((folder) =>
    namesIn(folder, 'any')
      .filter(isEnvName)
      .flatMap((name) => envFileAt(join(folder, name)) ?? []),
  );
}
