import { visible } from '../../../protocol/text.ts';
import { parseDotenv } from '../../dotenv/dotenv-dialect.ts';
import { Cursor, type EnvEntry } from '../../dotenv/entries.ts';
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

/** The padded last line of an unquoted key reads as a variable, whose name would be public. */
function isEndOfBase64({ name, value }: EnvEntry): boolean {
  return /^=?$/.test(value) && /^[A-Za-z\d]+$/.test(name) && (name.length + value.length + 1) % 4 === 0;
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

/** The lines after the opening of a PEM block that no quotes hold together, up to its end. */
function linesInLoosePem(entries: EnvEntry[], text: string): Set<number> {
  const lines = text.split(/\r\n?|\n/);
  const inside = new Set<number>();
  for (const { line } of entries.filter(({ value }) => /^-----BEGIN [A-Z\d ]+-----$/.test(value))) {
    for (let next = line + 1; /^\s*[A-Za-z\d+/]+={0,2}\s*$/.test(lines[next - 1] ?? ''); next += 1) {
      inside.add(next);
    }
  }
  return inside;
}

export function readEnvFile(bytes: Buffer, findings: Findings, options: ImportOptions): void {
  const { environment } = options;
  // With no dialect named, the reader follows dotenv and warns wherever Compose would disagree.
  const dialect = options.dialect === 'compose' ? options.dialect : undefined;
  const { entries, warnings, unread, source } = readEnv(bytes, visible(options.fileName), {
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
  const inPem = linesInLoosePem(entries, source.text);
  for (const entry of new Map(entries.map((each) => [each.name, each])).values()) {
    if (inPem.has(entry.line) || (unreadLines.has(entry.line - 1) && isEndOfBase64(entry))) {
      findings.skip(
        `line ${entry.line}`,
        'it looks like the end of a value of several lines that lacks its quotes',
      );
    } else {
      addVariable(entry.name, entry.value, findings);
    }
  }
}
