/** Which files an expression in a program's source names. What cannot be read off it gives several candidates. */
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { inMainCheckout, projectFolders } from '../../../core/files/project.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import { expressionAt, STRING, splitAt, stringsIn, textFrom } from './expressions.ts';
import type { Source } from './sources.ts';

export interface NamedPath {
  /** With `{}` where the code puts in a variable, which is taken for the mode. */
  pattern: string;
  /** `search` looks upwards from the source file, as python-dotenv does, and as a path from BASE_DIR comes to. */
  from: 'working folder' | 'source' | 'search';
  source: Source;
}

/** The lists of files that an expression may stand for, each in the order in which they are written. */
export type Candidates = NamedPath[][];

const MOST_CANDIDATES = 64;
const DEEPEST_VARIABLE = 3;
const ENV_FILE_NAME = /^(?:[\w.{}-]*\.env|\.env[\w.{}-]*)$/;
const INTERPOLATION = /[$#]?\{[^{}]*\}|%s/g;
const PATH_FUNCTIONS =
  /\b(os|path|Path|pathlib|File|filepath|join|Join|resolve|expand_path|str|f|new|URL|fileURLToPath|(process\.|get)?cwd|Dir\.pwd)\b|[\s.,+/(){}$#]/g;
const SOURCE_FOLDER = /^(__dirname|__dir__|importmeta(dirname|url))$/;
const CHOICE = /\?(?!\.)|\|\||\s(if|or)\s/;

/** Each way to follow one of `first` with one of `second`. */
export function combined<Item>(first: Item[][], second: Item[][]): Item[][] {
  return first.flatMap((start) => second.map((end) => [...start, ...end])).slice(0, MOST_CANDIDATES);
}

/** Undefined unless the expression joins strings to at most a folder and a mode. */
export function namedPath(expression: string, source: Source): NamedPath | undefined {
  const text = expression
    .replace(/(['"`])[$#]?\{([^{}]*)\}\//g, '$2 + $1')
    .replace(/\.env\.(['"`])\s*\+.*?(\.local(?=['"`]).*)?$/s, (_, quote: string, local?: string) =>
      [`.env.{}`, local ? '.local' : '', quote].join(''),
    )
    .replace(STRING, (string) => string.replace(INTERPOLATION, '{}'))
    .replace(/(?<=['"])(\.format\(| % ).*/s, '');
  const code = text.replace(STRING, '');
  const strings = stringsIn(text);
  const base = code.replace(PATH_FUNCTIONS, '');
  if (strings.length === 0 || CHOICE.test(code) || /environ|getenv|\bENV\b|\.env\b/i.test(code)) {
    return undefined;
  }
  const from = base === '' ? 'working folder' : SOURCE_FOLDER.test(base) ? 'source' : 'search';
  const pattern = from === 'working folder' ? join(...strings) : join('.', ...strings);
  return { pattern, from, source };
}

export function resolvePath({ pattern, from, source }: NamedPath, folder: string, mode: string): string {
  const path = pattern.replaceAll('{}', mode);
  if (from !== 'search') {
    return resolve(from === 'source' ? dirname(source.path) : folder, path);
  }
  // Outside a git repository the search ends at the program's folder.
  const above = projectFolders(dirname(source.path), homeFolder());
  const isThere = (each: string): boolean =>
    existsSync(each) || existsSync(inMainCheckout(each, homeFolder()) ?? each);
  return [...above, folder].map((each) => resolve(each, path)).find(isThere) ?? resolve(folder, path);
}

/** What a variable holds or runs through, if the file says so in just one place. */
export function definitionOf(name: string, { text }: Source): string | undefined {
  const assigned = new RegExp(
    `(?<![\\w.])${name}\\s*(?::[ \\w[\\]]*)?=(?![=>])\\s*|\\bfor\\W+(?:\\w+ )?${name} (?:of|in) `,
    'g',
  );
  const iterated = new RegExp(`(\\w+|\\[[^[\\]]*\\])\\s*\\.(?:forEach|each)\\W+(?:do\\W+)?${name}\\b`, 'g');
  const found = [
    ...[...text.matchAll(assigned)].map(({ 0: head, index }) => expressionAt(text, index + head.length)),
    ...[...text.matchAll(iterated)].map(([, list = '']) => list),
  ].filter((expression) => expression !== name);
  return found.length === 1 ? found[0] : undefined;
}

/** For a path that is computed: each env file that the source names, or else each layer, alone and all together. */
export function anyFile(source: Source): Candidates {
  const named = stringsIn(source.text)
    .map((string) =>
      basename(string)
        .replace(INTERPOLATION, '{}')
        .replace(/^\.env\.$/, '.env.{}'),
    )
    .filter((name) => ENV_FILE_NAME.test(name) && name !== '.env');
  const names = new Set(['.env', ...(named.length > 0 ? named : ['.env.local', '.env.{}'])]);
  const paths = [...names].map((pattern): NamedPath => ({ pattern, from: 'search', source }));
  return [...paths.map((path) => [path]), paths, paths.toReversed()];
}

/** The values of `a ? b : c`, `b if a else c` and `b || c`. */
function branchesOf(expression: string): string[] {
  const [condition, ...values] = splitAt(expression, /(?<!\?)\?(?![.?])/g);
  if (condition !== undefined && values.length > 0) {
    return splitAt(values.join(' : '), /(?<!:):(?!:)/g);
  }
  const inPython = splitAt(expression, /\sif\s.*?\selse\s/gs);
  return inPython.length > 1 ? inPython : splitAt(expression, /\|\||\?\?|\sor\s/g);
}

export function candidatesOf(written: string, source: Source, depth = 0): Candidates {
  const expression = written.replace(/^(\*|\.\.\.)|\.(filter\(Boolean\)|compact)$/g, '');
  const inner = /^[[(]/.test(expression) ? textFrom(expression, 1) : undefined;
  if (inner?.length === expression.length - 2) {
    return listCandidates(splitAt(inner, /,/g), source, depth);
  }
  const branches = branchesOf(expression);
  if (branches.length > 1) {
    return branches.flatMap((branch) => candidatesOf(branch, source, depth));
  }
  const [, ...guarded] = splitAt(expression, /&&/g);
  if (guarded.length > 0) {
    return [...candidatesOf(guarded.at(-1) ?? '', source, depth), []];
  }
  if (/^\w+$/.test(expression)) {
    const definition = depth < DEEPEST_VARIABLE ? definitionOf(expression, source) : undefined;
    return definition === undefined ? anyFile(source) : candidatesOf(definition, source, depth + 1);
  }
  const path = namedPath(
    expression.replace(/find_dotenv\((?!['"]|f['"]|filename).*/s, "find_dotenv('.env')"),
    source,
  );
  const isFile = path && (path.from === 'working folder' || ENV_FILE_NAME.test(basename(path.pattern)));
  return isFile ? [[path]] : anyFile(source);
}

export function listCandidates(expressions: string[], source: Source, depth = 0): Candidates {
  return expressions.map((each) => candidatesOf(each, source, depth)).reduce(combined, [[]]);
}
