/** How a value was written in its file, so that it can be put back the same way. It tells nothing of the value. */
import type { Spelling } from '../../protocol/inputs.ts';
import { dotenvValue } from '../env-writer.ts';
import type { DecodedText } from '../text-encoding.ts';
import { parseCompose } from './compose-dialect.ts';
import { parseDotenv } from './dotenv-dialect.ts';
import type { Dialect, EnvEntry } from './entries.ts';

export function spellingOf({ start, end }: EnvEntry, { text, encoding }: DecodedText): Spelling {
  const written = text.slice(start, end);
  const quote = (["'", '"', '`'] as const).find(
    (each) => written.length > 1 && written.startsWith(each) && written.endsWith(each),
  );
  const lineBreak = (['\r\n', '\n', '\r'] as const).find((each) => written.includes(each));
  return {
    quote: quote ?? '',
    lineBreak: lineBreak ?? '\\n',
    codePage: encoding === 'windows-1252' ? encoding : undefined,
  };
}

function readsBack(written: string, value: string, dialect: Dialect | undefined): boolean {
  try {
    const { entries } =
      dialect === 'compose' ? parseCompose(`A=${written}`, {}) : parseDotenv(`A=${written}`);
    return entries.length === 1 && entries[0]?.value === value;
  } catch {
    return false;
  }
}

function composeValue(value: string): string {
  return `"${value
    .replace(/[\\"$]/g, '\\$&')
    .replaceAll('\n', '\\n')
    .replaceAll('\r', '\\r')}"`;
}

/** The old spelling if it still gives this value, and otherwise one that does. */
export function spelled(
  name: string,
  value: string,
  spelling: Spelling | undefined,
  dialect: Dialect | undefined,
): string {
  const { quote = '', lineBreak = '\\n' } = spelling ?? {};
  const asBefore = quote + value.replaceAll('\r', '\\r').replaceAll('\n', lineBreak) + quote;
  if (readsBack(asBefore, value, dialect)) {
    return asBefore;
  }
  return dialect === 'compose' ? composeValue(value) : dotenvValue(name, value);
}
