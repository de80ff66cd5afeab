/** The dialect of Docker Compose: variables are expanded, backslashes escape, and a comment needs a space. */
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { Cursor, type EnvEntry, type ParsedEnv } from './entries.ts';

export type Environment = Readonly<Record<string, string | undefined>>;
type LookUp = (name: string) => string | undefined;

export const CONTROL_ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};
const ESCAPES: Record<string, string> = {
  ...CONTROL_ESCAPES,
  '\\': '\\',
  '"': '"',
  $: '$$',
};
const DEEPEST_DEFAULT = 16;

function failureAt(line: number, problem: string): Failure {
  return new Failure(
    'bad_input',
    `Line ${line} ${problem}.`,
    'Mend it, or read the file with --dialect dotenv.',
  );
}

function closingBrace(text: string, from: number): number {
  let depth = 1;
  for (let index = from; index < text.length; index += 1) {
    depth += Number(text[index] === '{') - Number(text[index] === '}');
    if (depth === 0) {
      return index;
    }
  }
  return -1;
}

/** The inside of `${…}`: a name, and perhaps a default (-), a replacement (+) or a demand (?). */
function substitute(inside: string, lookUp: LookUp, line: number, depth: number): string {
  const [, name, colon, operator, operand = ''] = /^([A-Za-z_]\w*)(?:(:?)([-+?])(.*))?$/s.exec(inside) ?? [];
  if (name === undefined || depth > DEEPEST_DEFAULT) {
    throw failureAt(line, 'has a $ and braces that are no substitution');
  }
  const value = lookUp(name);
  const isSet = colon ? Boolean(value) : value !== undefined;
  if (operator === '?' && !isSet) {
    throw failureAt(line, 'requires a variable that is not set');
  }
  const usesOperand = operator === '+' ? isSet : operator === '-' && !isSet;
  return usesOperand ? expand(operand, lookUp, line, depth + 1) : (value ?? '');
}

/** `$(…)` is plain text here. Nothing is ever run. */
function expand(text: string, lookUp: LookUp, line: number, depth = 0): string {
  const dollar = /\$(?:(\$)|([A-Za-z_]\w*)|\{)/g;
  let result = '';
  let position = 0;
  for (let match = dollar.exec(text); match; match = dollar.exec(text)) {
    result += text.slice(position, match.index);
    if (match[0] === '${') {
      const end = closingBrace(text, dollar.lastIndex);
      result += substitute(end < 0 ? '' : text.slice(dollar.lastIndex, end), lookUp, line, depth);
      dollar.lastIndex = end + 1;
    } else {
      result += match[1] ?? lookUp(match[2] ?? '') ?? '';
    }
    position = dollar.lastIndex;
    if (result.length > LIMITS.valueBytes) {
      throw failureAt(line, 'expands to more than the limit of 1 MiB');
    }
  }
  return result + text.slice(position);
}

function unescaped(text: string): string {
  return text.replace(/\\(0[0-3][0-7]{2}|.)/gs, (whole, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? whole),
  );
}

function takeQuoted(cursor: Cursor, quote: string, line: number): string {
  const { text, position: start } = cursor;
  let end = start + 1;
  while (end < text.length && text[end] !== quote) {
    end += text[end] === '\\' ? 2 : 1;
  }
  if (end >= text.length) {
    throw failureAt(line, 'opens a quote that is never closed');
  }
  cursor.moveTo(end + 1);
  return text.slice(start + 1, end).replaceAll('\r\n', '\n');
}

/** `text` is what stands between the quotes, or the whole of an unquoted value. */
export function composeValue(quote: string, text: string, lookUp: LookUp, line: number): string {
  if (quote === "'") {
    return text.replaceAll("\\'", "'");
  }
  return expand(quote === '"' ? unescaped(text) : text, lookUp, line);
}

function takeValue(cursor: Cursor, lookUp: LookUp, line: number): string {
  const first = cursor.text[cursor.position];
  if (first === "'" || first === '"') {
    return composeValue(first, takeQuoted(cursor, first, line), lookUp, line);
  }
  const [bare = ''] = (cursor.peek(/[^\r\n]*/y)?.[0] ?? '').split(' #', 1);
  cursor.moveTo(cursor.position + bare.trimEnd().length);
  return composeValue('', bare.trimEnd(), lookUp, line);
}

export function parseCompose(text: string, environment: Environment): ParsedEnv {
  const nameAndSeparator = /(?:export[ \t]+)?([\p{L}\p{N}_.[\]-]+)[ \t]*(?:([=:])[ \t]*|(?=[\r\n#]|$))/uy;
  const cursor = new Cursor(text);
  const parsed: ParsedEnv = { entries: [], unread: [] };
  const earlier = new Map<string, string>();
  const inherited: LookUp = (name) => (Object.hasOwn(environment, name) ? environment[name] : undefined);
  while (cursor.findStatement()) {
    const statement = cursor.openStatement();
    const { line } = statement;
    const [, name, separator] = cursor.take(nameAndSeparator) ?? [];
    if (name === undefined) {
      throw failureAt(line, 'is not NAME=value: a name cannot have a space or a symbol in it');
    }
    const start = cursor.position;
    const value = separator
      ? takeValue(cursor, (each) => inherited(each) ?? earlier.get(each), line)
      : inherited(name);
    if (/^\d/.test(name)) {
      parsed.unread.push(line);
    } else if (value !== undefined) {
      const entry: EnvEntry = { ...statement, name, value, start, end: cursor.position };
      parsed.entries.push(entry);
      earlier.set(name, value);
    }
  }
  return parsed;
}
