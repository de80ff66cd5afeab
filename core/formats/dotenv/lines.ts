/** The variables of an env file as they are written, before any loader has given them a meaning. */
import type { Spelling } from '../../protocol/inputs.ts';
import { type EnvEntry, HIDDEN_MARK } from './entries.ts';
import type { EnvFile } from './reader.ts';
import { referenceIn } from './secrecy.ts';

export interface Written {
  quote: Spelling['quote'];
  /** What stands between the quotes. Without quotes, as much as any loader takes for the value. */
  text: string;
  /** Only loaders that parse as npm's dotenv does can be predicted on it, as on `A: b` or an unclosed quote. */
  isIrregular?: boolean;
}

export interface EnvLine extends Written {
  name: string;
  /** The file, as messages name it. */
  path: string;
  entry: EnvEntry;
  /** Where `text` and its closing quote end in the file. */
  end: number;
  /** No loader sees it. */
  isHidden: boolean;
  /** Compose hands the variable of this name to a container. */
  isPassedOn: boolean;
  /** The `id:field` that it refers to. */
  reference: string | undefined;
}

const LOOK_BACK = 300;
const QUOTES = ["'", '"', '`'] as const;
/** Python and Compose keep a # that has no space before it. */
const REST_OF_BARE_VALUE = /#(?:\S|[ \t]+(?=[^\s#]))*/y;
const QUOTE_IN_ATTACHED_COMMENT = /#[^\r\n]*['"]/y;
const COMMENT_OR_LINE_END = /[ \t]*(?:#|\r|\n|$)/y;

function matchAt(pattern: RegExp, text: string, position: number): string | undefined {
  pattern.lastIndex = position;
  return pattern.exec(text)?.[0];
}

/** Only then does a mark in front of it hide the variable, and nothing else. */
export function isAloneOnItsLines({ name, entry, end }: EnvLine, source: string): boolean {
  const { statementStart, mark, start } = entry;
  const before = source.slice(Math.max(0, statementStart - LOOK_BACK), statementStart);
  return (
    /(^|[\r\n])[ \t]*$/.test(before) &&
    // A bare name above it would be taken for a part of the mark.
    before.split(/\r?\n/).slice(-2).join('\n').trimStart() !== `${name}\n` &&
    /^(export[ \t]+)?[\w.-]+[ \t]*[=:][ \t]*$/.test(source.slice(statementStart + mark.length, start)) &&
    matchAt(COMMENT_OR_LINE_END, source, end) !== undefined
  );
}

function lineOf(entry: EnvEntry, source: string, path: string, isCompose: boolean): EnvLine {
  const written = source.slice(entry.start, entry.end);
  const quote = QUOTES.find(
    (each) => written.length > 1 && written.startsWith(each) && written.endsWith(each),
  );
  const isWhole = quote !== undefined || referenceIn(written) !== undefined;
  const rest = isWhole ? '' : (matchAt(REST_OF_BARE_VALUE, source, entry.end) ?? '');
  const text = quote ? written.slice(1, -1) : written + rest;
  const head = source.slice(entry.statementStart + entry.mark.length, entry.start);
  const isIrregular =
    /[:\r\n]/.test(head) ||
    (quote === undefined && /^['"`]/.test(text)) ||
    (quote !== undefined && text.replace(/\\./gs, '').includes(quote)) ||
    (quote !== undefined && matchAt(QUOTE_IN_ATTACHED_COMMENT, source, entry.end) !== undefined) ||
    // Some parsers take the comment, or the next line, for the value.
    (written + rest === '' && (head.startsWith('export') || /[ \t]/.test(source.charAt(entry.end))));
  return {
    name: entry.name,
    path,
    entry,
    end: entry.end + rest.length,
    quote: quote ?? '',
    text,
    isIrregular: isIrregular && !isCompose,
    isHidden: entry.isHidden,
    isPassedOn: entry.mark.length > HIDDEN_MARK.length,
    reference: referenceIn(text),
  };
}

/** `isCompose` says that the file was read by Compose's rules, which have checked each statement. */
export function linesOf(
  { entries, looseLines, source }: EnvFile,
  path: string,
  isCompose = false,
): EnvLine[] {
  const hasSeparator = ({ statementStart, mark, start }: EnvEntry): boolean =>
    /[=:]/.test(source.text.slice(statementStart + mark.length, start));
  return entries
    .filter((entry) => !looseLines.has(entry.line) && hasSeparator(entry))
    .map((entry) => lineOf(entry, source.text, path, isCompose));
}

export function placeOf({ name, entry, path }: EnvLine): string {
  return `${name} on line ${entry.line} of ${path}`;
}

/** Every loader reads it alike. */
export function isUndisputed({ quote, text, isIrregular }: Written): boolean {
  return !isIrregular && quote !== '`' && !(quote === '' ? /[$#]/ : /[$\\]/).test(text);
}

/** The variables that a loader which expands could put into this text. */
export function variablesUsedBy(text: string): string[] {
  return text.includes('$') ? [...text.matchAll(/(?<!\\)\$\{?(\w+)/g)].map(([, name = '']) => name) : [];
}

export function usesVariable({ text }: Written, name: string): boolean {
  return variablesUsedBy(text).includes(name);
}
