/** Tells a plaintext `.env` file from a protected one. */
import { readFileSync, realpathSync, statSync } from 'node:fs';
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
