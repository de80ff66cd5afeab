/** Finds the statements of a TOML file, so that some can be edited as text. It does not check their values. */
import { malformed } from './parts/part.ts';

export interface Statement {
  kind: 'table' | 'table list' | 'pair';
  /** The header of the table that it begins or stands in. */
  table: string[];
  /** The whole dotted name, from the root. */
  keys: string[];
  /** Its whole lines, with the last line ending. */
  start: number;
  end: number;
  /** A pair's value, without comments. */
  value: Token[];
}

export interface Token {
  text: string;
  offset: number;
}

const TOKEN = new RegExp(
  [
    /"""(?:[^"\\]|\\[\s\S]|"(?!""))*"{3,5}/,
    /'''[\s\S]*?'{3,5}/,
    /"(?!"")(?:[^"\\\r\n]|\\.)*"/,
    /'(?!'')[^'\r\n]*'/,
    /#[^\r\n]*/,
    /\r?\n/,
    /[ \t]+/,
    /[\w+:-]+/,
    /[[\]{}=,.]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'y',
);
const KEY = /^["'\w-]/;
const CLOSERS = new Map([
  ['[', ']'],
  ['{', '}'],
]);

/** A string or a bare key. One with an escape that JSON lacks stays as written, and equals no name of ours. */
export function stringOf({ text }: Token): string {
  if (!text.startsWith('"')) {
    return text.replace(/^'|'$/g, '');
  }
  try {
    return String(JSON.parse(text));
  } catch {
    return text;
  }
}

function invalidAt(text: string, offset: number, path: string): Error {
  return malformed(path, `is not valid TOML (line ${text.slice(0, offset).split('\n').length})`);
}

/** Up to the first line ending that is outside every string and bracket. */
function lineFrom(text: string, start: number, path: string): { tokens: Token[]; end: number } {
  const tokens: Token[] = [];
  const awaited: string[] = [];
  let end = start;
  while (end < text.length) {
    TOKEN.lastIndex = end;
    const token = TOKEN.exec(text)?.[0];
    if (token === undefined || (/^[\]}]/.test(token) && awaited.pop() !== token)) {
      throw invalidAt(text, end, path);
    }
    const closer = CLOSERS.get(token);
    if (closer) {
      awaited.push(closer);
    }
    if (!/^[\s#]/.test(token)) {
      tokens.push({ text: token, offset: end });
    }
    end += token.length;
    if (token.endsWith('\n') && awaited.length === 0) {
      break;
    }
  }
  if (awaited.length > 0) {
    throw invalidAt(text, start, path);
  }
  return { tokens, end };
}

function dottedName(tokens: Token[]): string[] | undefined {
  const alternates = tokens.every(({ text }, index) => (index % 2 === 0 ? KEY.test(text) : text === '.'));
  return alternates && tokens.length % 2 === 1
    ? tokens.filter((_, index) => index % 2 === 0).map(stringOf)
    : undefined;
}

function statementOf(tokens: Token[], table: string[]): Omit<Statement, 'start' | 'end'> | undefined {
  if (tokens[0]?.text === '[') {
    const brackets = tokens[1]?.text === '[' ? 2 : 1;
    const keys = dottedName(tokens.slice(brackets, -brackets));
    return keys && { kind: brackets === 1 ? 'table' : 'table list', table: keys, keys, value: [] };
  }
  const equals = tokens.findIndex(({ text }) => text === '=');
  const keys = dottedName(tokens.slice(0, Math.max(equals, 0)));
  const value = tokens.slice(equals + 1);
  return keys && value.length > 0 ? { kind: 'pair', table, keys: [...table, ...keys], value } : undefined;
}

export function parseStatements(text: string, path: string): Statement[] {
  const statements: Statement[] = [];
  for (let start = 0; start < text.length; ) {
    const { tokens, end } = lineFrom(text, start, path);
    if (tokens.length > 0) {
      const statement = statementOf(tokens, statements.at(-1)?.table ?? []);
      if (!statement) {
        throw invalidAt(text, start, path);
      }
      statements.push({ ...statement, start, end });
    }
    start = end;
  }
  return statements;
}
