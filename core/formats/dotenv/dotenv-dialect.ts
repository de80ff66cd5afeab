/** The dialect of npm's dotenv: nothing is expanded, and an unquoted value ends at any #. */
import { Cursor, type EnvEntry, type ParsedEnv } from './entries.ts';

const NAME = /(?:export[ \t]+)?([\w.-]+)(?:[^\S\r\n]*=|:[ \t])/y;
const ONLY_A_COMMENT_FOLLOWS = /[^\S\r\n]*(?:#|\r|\n|$)/y;

/** A quote after a backslash may or may not be the end. The last one that ends its line is. */
function closingQuote(cursor: Cursor, opening: number): number | undefined {
  const { text } = cursor;
  let closing: number | undefined;
  let position = opening;
  do {
    position = text.indexOf(text.charAt(opening), position + 1);
    closing = position >= 0 && cursor.peek(ONLY_A_COMMENT_FOLLOWS, position + 1) ? position : closing;
  } while (position >= 0 && text[position - 1] === '\\');
  return closing;
}

function valueSpan(cursor: Cursor): { start: number; end: number } {
  const opening = cursor.peek(/\s*['"`]/y);
  const quoteAt = cursor.position + (opening?.[0].length ?? 0) - 1;
  const closing = opening ? closingQuote(cursor, quoteAt) : undefined;
  if (closing !== undefined) {
    return { start: quoteAt, end: closing + 1 };
  }
  const bare = cursor.peek(/[^#\r\n]*/y)?.[0] ?? '';
  const start = cursor.position + (bare.trim() === '' ? 0 : bare.length - bare.trimStart().length);
  return { start, end: start + bare.trim().length };
}

function meaningOf(written: string): string {
  const text = written.replace(/\r\n?/g, '\n');
  const isQuoted = text.length > 1 && /^['"`]/.test(text) && text.endsWith(text.charAt(0));
  const inner = isQuoted ? text.slice(1, -1) : text;
  return text.startsWith('"') ? inner.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : inner;
}

export function parseDotenv(text: string): ParsedEnv {
  const cursor = new Cursor(text);
  const entries: EnvEntry[] = [];
  const unread: number[] = [];
  while (cursor.findStatement()) {
    const statement = cursor.openStatement();
    const name = cursor.take(NAME)?.[1];
    if (name === undefined) {
      unread.push(statement.line);
    } else {
      const { start, end } = valueSpan(cursor);
      entries.push({ ...statement, name, value: meaningOf(text.slice(start, end)), start, end });
      cursor.moveTo(end);
    }
    cursor.takeRestOfLine();
  }
  return { entries, unread };
}
