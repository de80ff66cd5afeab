/** The command line of our MCP server, which is also how its entry is told from someone else's. */
import { isAbsolute } from 'node:path';
import { Failure } from '../../../protocol/errors.ts';
import { PROGRAM } from '../../names.ts';
import type { Launch } from './part.ts';

export const SERVER_NAME = PROGRAM;

const OWN_PATH = /[/\\](agent-password(\.cmd)?|dist[/\\]cli\.cjs)$/;

const APP_DIR = '--app-dir';
const OPTION = /^(--app-dir|--project|--wait)(?:=(.*))?$/s;

interface Option {
  name: string;
  value: string;
  /** As it is written, in one word or two. */
  words: string[];
}

export function isOwnProgram(program: string): boolean {
  return program === PROGRAM || (isAbsolute(program) && OWN_PATH.test(program));
}

/** Returns undefined if any word is not one of the server's options. */
function optionsIn(words: unknown[]): Option[] | undefined {
  const options: Option[] = [];
  const rest = [...words];
  while (rest.length > 0) {
    const word = rest.shift();
    const [whole, name, joined] = (typeof word === 'string' && OPTION.exec(word)) || [];
    const value = joined ?? rest.shift();
    if (whole === undefined || name === undefined || typeof value !== 'string') {
      return undefined;
    }
    options.push({ name, value, words: joined === undefined ? [name, value] : [whole] });
  }
  return options;
}

/** Returns undefined for a command line that does not start our server. */
export function parseLaunch(words: unknown[]): Launch | undefined {
  const [program, command, ...rest] = words;
  const options = optionsIn(rest);
  if (typeof program !== 'string' || !isOwnProgram(program) || command !== 'mcp' || !options) {
    return undefined;
  }
  const appDir = options.findLast(({ name }) => name === APP_DIR)?.value;
  return { program, appDir, options: options.flatMap((option) => option.words) };
}

/** Keeps the user's options from the existing entry, and sets only the app folder. */
export function serverArguments({ appDir }: Launch, existing: Launch | undefined): string[] {
  const written = existing?.options ?? [];
  if (existing?.appDir === appDir) {
    return ['mcp', ...written];
  }
  const kept = (optionsIn(written) ?? []).filter(({ name }) => name !== APP_DIR);
  return ['mcp', ...(appDir === undefined ? [] : [APP_DIR, appDir]), ...kept.flatMap(({ words }) => words)];
}

export function serverNameClash(path: string): Failure {
  return new Failure(
    'conflict',
    `${path} has another MCP server named ${SERVER_NAME}, so nothing was changed.`,
    'Rename or remove that server, and set up again.',
  );
}
