/** Variables as the text of an env file that its reader turns back into the exact values. */

import { Failure } from '../protocol/errors.ts';
import { singleQuoted } from './shell-word.ts';

export const ENV_FORMATS = ['sh', 'dotenv', 'docker'] as const;

export type EnvFormat = (typeof ENV_FORMATS)[number];

/** Docker reads lines with a 64 KiB buffer, which has to hold the newline too. */
const LONGEST_DOCKER_LINE = 64 * 1024 - 1;

function cannotHold(name: string, format: EnvFormat, what: string): Failure {
  return new Failure(
    'bad_input',
    `The ${format} format cannot hold ${name}: its value ${what}.`,
    'No file was written. Choose another --env-format (sh holds the most). A one-use grant has to be asked for again.',
  );
}

function shLine(name: string, value: string): string {
  return `export ${name}=${singleQuoted(value)}`;
}

/** dotenv cannot escape a quote, so the value needs a kind of quote that it does not contain. */
function dotenvQuote(value: string): string | undefined {
  // Only double quotes can carry a carriage return, and only they turn \n and \r into line breaks.
  const literalQuotes = value.includes('\r') ? [] : ["'", '`'];
  const quotes = /\\[nr]/.test(value) ? literalQuotes : [...literalQuotes, '"'];
  return quotes.find((quote) => !value.includes(quote));
}

export function dotenvValue(name: string, value: string): string {
  const quote = dotenvQuote(value);
  if (quote !== undefined) {
    // After a backslash dotenv would look past the closing quote, into the next value. The comment stops it.
    const stop = value.endsWith('\\') ? ` # ends at ${quote}.` : '';
    return `${quote}${value.replaceAll('\r', '\\r')}${quote}${stop}`;
  }
  if (value === value.trim() && !/^['"`]|[#\r\n\u2028\u2029]/.test(value)) {
    return value;
  }
  throw cannotHold(name, 'dotenv', 'can be neither quoted nor left bare');
}

function dotenvLine(name: string, value: string): string {
  return `${name}=${dotenvValue(name, value)}`;
}

function dockerLine(name: string, value: string): string {
  const line = `${name}=${value}`;
  if (value.includes('\n') || value.endsWith('\r')) {
    throw cannotHold(name, 'docker', 'has a line break');
  }
  if (new TextEncoder().encode(line).length > LONGEST_DOCKER_LINE) {
    throw cannotHold(name, 'docker', 'is over the limit of 64 KiB a line');
  }
  return line;
}

const LINE_WRITERS = { sh: shLine, dotenv: dotenvLine, docker: dockerLine };

export function envFileText(variables: ReadonlyMap<string, string>, format: EnvFormat): string {
  const lines = [...variables].map(([name, value]) => {
    if (value.includes('\0')) {
      throw cannotHold(name, format, 'has a NUL byte, which no environment variable can');
    }
    return `${LINE_WRITERS[format](name, value)}\n`;
  });
  return lines.join('');
}
