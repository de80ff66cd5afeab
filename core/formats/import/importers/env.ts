import { visible } from '../../../protocol/text.ts';
import { parseDotenv } from '../../dotenv/dotenv-dialect.ts';
import { Cursor, type EnvEntry } from '../../dotenv/entries.ts';
import { isEndOfBase64 } from '../../dotenv/loose-values.ts';
import { LARGEST_ENV_FILE, readEnv } from '../../dotenv/reader.ts';
import type { Findings } from '../findings.ts';
import type { Kind } from '../importer.ts';
import type { ImportOptions } from '../options.ts';
import { addVariable } from '../variables.ts';

export const ENV: Kind = { format: 'env', name: '.env' };

export function startsWithVariable(text: string): boolean {
  const cursor = new Cursor(text);
  // `sep=;` is how Excel names a CSV file's delimiter.
  return (
    cursor.findStatement() &&
    (cursor.openStatement().isHidden ||
      cursor.peek(/(?!sep=.[\r\n])(?:export[ \t]+)?[\w.-]+[ \t]*=/iy) !== null)
  );
}

export function isMostlyVariables(text: string): boolean {
  if (startsWithVariable(text)) {
    return true;
  }
  const { entries, unread } = parseDotenv(text.slice(0, LARGEST_ENV_FILE));
  return entries.length >= unread.length;
}

/** A value that Compose's rules change can be a password with a $ in it, so naming the dialect hides nothing. */
function warnOfDisagreements(entries: EnvEntry[], text: string, findings: Findings): void {
  const literal = new Map(parseDotenv(text).entries.map(({ line, value }) => [line, value]));
  for (const { name, line, value } of entries) {
    if (literal.get(line) !== value) {
      findings.warn(
        `${visible(name)} on line ${line} was read by Compose's rules, and dotenv would read it otherwise. If a $ or a backslash is part of the value, put it in single quotes.`,
      );
    }
  }
}

export function readEnvFile(bytes: Buffer, findings: Findings, options: ImportOptions): void {
  const { environment } = options;
  // With no dialect named, the reader follows dotenv and warns wherever Compose would disagree.
  const dialect = options.dialect === 'compose' ? options.dialect : undefined;
  const { entries, warnings, unread, looseLines, source } = readEnv(bytes, visible(options.fileName), {
    dialect,
    environment,
  });
  const unreadLines = new Set(unread);
  for (const { text } of warnings) {
    findings.warn(text);
  }
  if (dialect) {
    warnOfDisagreements(entries, source.text, findings);
  }
  for (const entry of new Map(entries.map((each) => [each.name, each])).values()) {
    if (looseLines.has(entry.line) || (unreadLines.has(entry.line - 1) && isEndOfBase64(entry))) {
      findings.skip(
        `line ${entry.line}`,
        'it looks like the end of a value of several lines that lacks its quotes',
      );
    } else {
      addVariable(entry.name, entry.value, findings);
    }
  }
}
