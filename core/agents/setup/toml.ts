/** Reads a TOML file as a list of statements, so that set-up can edit some of them as text and check the result. */
import { isDeepStrictEqual } from 'node:util';
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { Failure } from '../../protocol/errors.ts';
import { malformed } from './parts/part.ts';

/** A path from the root of the file. A number is an index into a list of tables. */
export type Keys = (string | number)[];

/** A table's header, or a key with its value. */
export interface Statement {
  keys: Keys;
  /** The keys of the header that starts its table. Empty above the first header. */
  table: Keys;
  /** Undefined for a header. */
  value: AST.TOMLContentNode | undefined;
  /** The range of its whole lines, including a trailing comment and the line ending. */
  start: number;
  end: number;
}

/** What a statement means: its keys, and its value as written. A header has no value. */
export interface Definition {
  keys: Keys;
  source: string | undefined;
}

function keysOf({ key }: AST.TOMLKeyValue): string[] {
  return key.keys.map((part) => (part.type === 'TOMLBare' ? part.name : part.value));
}

function wholeLines(text: string, start: number, end: number): Pick<Statement, 'start' | 'end'> {
  const lineFeed = text.indexOf('\n', end);
  return { start: text.lastIndexOf('\n', start) + 1, end: lineFeed < 0 ? text.length : lineFeed + 1 };
}

/** The parser's `getStaticTOMLValue` is not used, because a `__proto__` key makes it change Object's prototype. */
function statementsIn(text: string): Statement[] {
  const pair = (node: AST.TOMLKeyValue, table: Keys): Statement => ({
    keys: [...table, ...keysOf(node)],
    table,
    value: node.value,
    ...wholeLines(text, ...node.range),
  });
  return parseTOML(text).body[0].body.flatMap((node) => {
    if (node.type === 'TOMLKeyValue') {
      return [pair(node, [])];
    }
    const table = node.resolvedKey;
    const header = { keys: table, table, value: undefined, ...wholeLines(text, ...node.key.range) };
    return [header, ...node.body.map((each) => pair(each, table))];
  });
}

export function parseStatements(text: string, path: string): Statement[] {
  try {
    return statementsIn(text);
  } catch (error) {
    // The parser's messages are fixed texts, which never quote a key or a value.
    throw error instanceof ParseError
      ? malformed(path, `is not valid TOML (line ${error.lineNumber}: ${error.message})`)
      : malformed(path, 'cannot be read as TOML');
  }
}

/** Adds the keys of inline tables, so that a setting is found in whichever form it is written. */
export function withInlineKeys(statements: Statement[]): Pick<Statement, 'keys' | 'value'>[] {
  const settings: Pick<Statement, 'keys' | 'value'>[] = [...statements];
  for (const { keys, value } of settings) {
    for (const pair of value?.type === 'TOMLInlineTable' ? value.body : []) {
      settings.push({ keys: [...keys, ...keysOf(pair)], value: pair.value });
    }
  }
  return settings;
}

/** A scalar, or a list of scalars. Anything nested is undefined. */
export function plainValue(node: AST.TOMLContentNode | undefined): unknown {
  const scalar = (each: AST.TOMLContentNode | undefined): unknown =>
    each?.type === 'TOMLValue' ? each.value : undefined;
  return node?.type === 'TOMLArray' ? node.elements.map(scalar) : scalar(node);
}

/** A JSON string is a TOML string, except that TOML also requires DEL to be escaped. */
export function formatValue(value: string | string[]): string {
  return Array.isArray(value)
    ? `[${value.map(formatValue).join(', ')}]`
    : JSON.stringify(value).replaceAll('\x7f', '\\u007f');
}

export function definitionsOf(text: string, statements: Statement[]): Definition[] {
  return statements.map(({ keys, value }) => ({ keys, source: value && text.slice(...value.range) }));
}

function definesExactly(text: string, expected: Definition[]): boolean {
  try {
    return isDeepStrictEqual(definitionsOf(text, statementsIn(text)), expected);
  } catch {
    return false;
  }
}

/** Parses an edited text again, and refuses it unless it holds exactly the expected definitions, in order. */
export function checkedEdit(edited: string, expected: Definition[], path: string): string {
  if (!definesExactly(edited, expected)) {
    throw new Failure(
      'bad_input',
      `Editing ${path} would make it invalid or alter other settings, so nothing was changed.`,
      'Remove any agent-password entry from that file by hand, and try again.',
    );
  }
  return edited;
}
