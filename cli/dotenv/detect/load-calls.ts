/** The calls in one source file that load env files. */
import { basename } from 'node:path';
import type { Call } from '../loaders.ts';
import { expressionAt, isConditional, splitAt, textFrom } from './expressions.ts';
import { anyFile, type Candidates, definitionOf, listCandidates } from './path-expressions.ts';
import { lineAt } from './project-files.ts';
import type { Source } from './sources.ts';

export interface LoadCall extends Call {
  position: number;
  /** In the order in which the files are loaded. */
  candidates: Candidates;
  isConditional: boolean;
  overrides: boolean;
  /** It takes the values from the file, and never looks at the environment. */
  parses: boolean;
}

const OVERRIDES = /\boverw?ri[dt]e["']?\s*[:=]\s*true|^\w+[./]over(load|write)/i;
const PARSES = /^(dotenv_values|\w+\.(parse|Read))\b|\)\s*\.parsed\b/;
const MAY_BE_RENAMED = /\bconfig\b|\b(load_dotenv|dotenv_values)\s+as\b|\bLoad\(/;
const OPTION = /^['"]?(\w+)['"]?\s*(?::(?!:)|=(?!=))\s*(.*)$/s;
const PATH_OPTION = /^(path|envFilePath|dotenv_path|stream)$/;

/** A call such as `import 'dotenv/config'` has no arguments, and Ruby's may go without brackets. */
function argumentsAfter(head: string, { text }: Source, start: number): string {
  if (head.includes('/')) {
    return '';
  }
  if (head.startsWith('env_file')) {
    return expressionAt(text, start);
  }
  return textFrom(text, start, head.endsWith('(') ? undefined : /[;\n]|\b(if|unless)\s/);
}

/** The arguments that name files, given by position, by keyword or in an object. */
function pathArguments(given: string): string[] {
  return splitAt(given, /,/g).flatMap((argument) => {
    const isObject = argument.startsWith('{');
    return (isObject ? splitAt(textFrom(argument, 1), /,/g) : [argument]).flatMap((item) => {
      const isShorthand = isObject && /^\w+$/.test(item);
      const [, name, value = item] = OPTION.exec(isShorthand ? `${item}: ${item}` : item) ?? [];
      return name === undefined || PATH_OPTION.test(name) ? [value] : [];
    });
  });
}

function candidatesFor(head: string, given: string, source: Source, overrides: boolean): Candidates {
  const paths = pathArguments(given);
  if (paths.length === 0) {
    return [[{ pattern: '.env', from: source.language === 'python' ? 'search' : 'working folder', source }]];
  }
  const written = listCandidates(paths, source);
  const reversed = written.map((list) => list.toReversed());
  if (head.startsWith('env_file')) {
    // Pydantic lets the last file win.
    return reversed;
  }
  // The versions of Ruby's dotenv differ on which of several files overrides the others.
  return overrides && source.language === 'ruby' ? [...written, ...reversed] : written;
}

function fileNamesIn(candidates: Candidates): string[] | undefined {
  const names = candidates.flat().map(({ pattern }) => basename(pattern));
  return names.some((name) => name.includes('{}')) ? undefined : names;
}

function callAt(source: Source, head: string, position: number): LoadCall {
  const { text } = source;
  const written = argumentsAfter(head, source, position + head.length);
  const options = /^\w+$/.test(written) ? definitionOf(written, source) : undefined;
  const given = options?.startsWith('{') ? options : written;
  const whole = text.slice(position, position + head.length + written.length + ').parsed'.length);
  const isTakenApart = /\bparsed\b[^=\n]*\}\s*=[^=\n]*$/.test(
    text.slice(Math.max(0, position - 80), position),
  );
  // Code that parses often lays the environment over what it has parsed.
  const addsEnvironment = /\*\*os\.environ|\|\s*os\.environ|\.\.\.process\.env/.test(text);
  const overrides = OVERRIDES.test(head + given);
  const candidates = candidatesFor(head, given, source, overrides);
  return {
    place: `${source.name} line ${lineAt(text, position)}`,
    fileNames: fileNamesIn(candidates),
    position,
    // Of files that are parsed, the code may merge either over the other.
    candidates: PARSES.test(whole) && addsEnvironment ? anyFile(source) : candidates,
    isConditional: isConditional(text, position),
    overrides,
    parses: (PARSES.test(whole) || isTakenApart) && !addsEnvironment,
  };
}

/** A file that may call the library under another name may load anything. */
export function loadCallsIn(source: Source, pattern: RegExp): LoadCall[] {
  const calls = [...source.text.matchAll(pattern)].map(({ 0: head, index }) => callAt(source, head, index));
  const unseenCall = { place: source.name, fileNames: undefined, position: 0, isConditional: false };
  return calls.length > 0 || !MAY_BE_RENAMED.test(source.text)
    ? calls
    : [{ ...unseenCall, candidates: anyFile(source), overrides: false, parses: false }];
}
