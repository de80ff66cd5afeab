/** The one reader of `.env` files. No warning or error of its ever holds a value. */
import { Failure } from '../../protocol/errors.ts';
import { type DecodedText, decodeText } from '../text-encoding.ts';
import { type Environment, parseCompose } from './compose-dialect.ts';
import { parseDotenv } from './dotenv-dialect.ts';
import type { Dialect, EnvEntry } from './entries.ts';
import { looseValues } from './loose-values.ts';

export interface EnvWarning {
  line: number;
  text: string;
  /** The entry whose value may well be wrong, and not merely spelled in a disputed way. */
  doubtful?: EnvEntry;
  /** It only says that loaders disagree, which does not matter once the loader is known. */
  isAboutDialect?: boolean;
}

export interface EnvFile {
  source: DecodedText;
  /** In the file's order. Where a name is repeated, the last one counts. */
  entries: EnvEntry[];
  /** Lines that are neither a variable nor a comment. */
  unread: number[];
  /** The further lines of values that lack their quotes. What looks like a name there is part of a secret. */
  looseLines: Set<number>;
  warnings: EnvWarning[];
}

export interface ReadOptions {
  /** Naming one settles what the two would disagree on, so those warnings are left out. */
  dialect?: Dialect | undefined;
  environment?: Environment;
}

export const LARGEST_ENV_FILE = 16 * 1024 * 1024;

function dialectWarning(entry: EnvEntry, text: string): EnvWarning | undefined {
  const { name, line, start, end, value } = entry;
  const written = text.slice(start, end);
  const isQuoted = /^(['"`]).*\1$/s.test(written);
  const warning = (problem: string): EnvWarning => ({
    line,
    text: `${name} on line ${line} ${problem}`,
    isAboutDialect: true,
  });
  if (!isQuoted && text[end] === '#') {
    return {
      ...warning('is cut at an unquoted #, which some loaders would keep. Quote the value.'),
      doubtful: entry,
    };
  }
  if (!isQuoted && /^['"`]/.test(written)) {
    return {
      ...warning('opens a quote that does not end its line, so the quote counts as part of the value.'),
      doubtful: entry,
    };
  }
  if (!written.startsWith("'") && /\$[A-Za-z_{$]/.test(value)) {
    return warning('has a $, which is kept as it is but which some loaders would expand.');
  }
  if (written.startsWith('"') ? /\\[^nr]/.test(written) : isQuoted && written.includes("\\'")) {
    return warning('has a backslash, which is kept as it is but which some loaders would read as an escape.');
  }
  return undefined;
}

function entryWarnings(entries: EnvEntry[], source: DecodedText, dialect: Dialect | undefined): EnvWarning[] {
  const lastOf = new Map(entries.map((entry) => [entry.name, entry]));
  return entries.flatMap((entry) => {
    const { name, line, value } = entry;
    const last = lastOf.get(name) ?? entry;
    const isGuessed = source.encoding === 'windows-1252' && /[^\0-\x7f]/.test(value);
    return [
      dialect === undefined ? dialectWarning(entry, source.text) : undefined,
      isGuessed
        ? { line, text: `${name} on line ${line} is not UTF-8, and was read as Windows-1252.` }
        : undefined,
      last.value === value
        ? undefined
        : { line, text: `${name} on line ${line} is set again on line ${last.line}, which counts.` },
    ].filter((warning) => warning !== undefined);
  });
}

export function readEnv(
  bytes: Buffer,
  fileName: string,
  { dialect, environment = {} }: ReadOptions = {},
): EnvFile {
  if (bytes.length > LARGEST_ENV_FILE) {
    throw new Failure(
      'limit',
      `${fileName} is over the limit of 16 MiB.`,
      'Check that it is the right file.',
    );
  }
  const source = decodeText(bytes, fileName);
  const { entries, unread } =
    dialect === 'compose' ? parseCompose(source.text, environment) : parseDotenv(source.text);
  const loose = looseValues(entries, unread, source.text);
  const looseLines = new Set([...loose.values()].flat());
  const regular = entries.filter((entry) => !loose.has(entry) && !looseLines.has(entry.line));
  const warnings: EnvWarning[] = [
    ...entryWarnings(regular, source, dialect),
    ...[...loose.keys()].map((entry) => ({
      line: entry.line,
      text: `${entry.name} on line ${entry.line} goes on for several lines without quotes, so loaders read only the first. Put the whole value in quotes.`,
      doubtful: entry,
    })),
    ...unread
      .filter((line) => !looseLines.has(line))
      .map((line) => ({ line, text: `Line ${line} is not NAME=value, and was skipped.` })),
  ];
  return {
    source,
    entries,
    unread,
    looseLines,
    warnings: warnings.sort((left, right) => left.line - right.line),
  };
}
