/** How a value was written in its file, so that it can be put back the same way. */
import type { Spelling } from '../../protocol/inputs.ts';
import { dotenvValue } from '../env-writer.ts';
import type { DecodedText } from '../text-encoding.ts';
import type { Written } from './lines.ts';
import { constantValue, type SyntaxName } from './syntaxes.ts';

export function spellingOf(
  { quote, text }: Written,
  { encoding }: DecodedText,
  syntax: SyntaxName,
): Spelling {
  const lineBreak = (['\r\n', '\n', '\r'] as const).find((each) => text.includes(each));
  return {
    quote,
    codePage: encoding === 'windows-1252' ? encoding : undefined,
    lineBreak: lineBreak ?? '\\n',
    syntax: syntax === 'dotenv' ? undefined : syntax,
  };
}

/** Whether every loader finds the end of this text where it is meant to be. */
function staysInItsQuotes({ quote, text }: Written): boolean {
  return quote === ''
    ? text === text.trim() && !/^['"`]|\s#|[\r\n]/.test(text)
    : !text.replaceAll(`\\${quote}`, '').includes(quote);
}

/** The ways in which people write a value in these quotes, the plainest first. */
function waysToWrite(value: string, quote: Written['quote'], lineBreak: string): Written[] {
  const escaped = value.replace(quote === "'" ? /[\\']/g : /[\\"]/g, '\\$&');
  return [value, escaped]
    .flatMap((text) => [text, text.replaceAll('$', '\\$'), text.replaceAll('$', () => '$$')])
    .map((text) => ({ quote, text: text.replaceAll('\r', '\\r').replaceAll('\n', lineBreak) }));
}

/** The old spelling if it still gives this value, and otherwise one that does. Undefined if there is none. */
export function spelled(
  value: string,
  spelling: Spelling | undefined,
  fallback: SyntaxName,
): string | undefined {
  const { quote = '', lineBreak = '\\n', syntax = fallback, isTemplate } = spelling ?? {};
  if (isTemplate) {
    return staysInItsQuotes({ quote, text: value }) ? quote + value + quote : undefined;
  }
  const ways = [
    ...waysToWrite(value, quote, lineBreak),
    ...(syntax === 'dotenv'
      ? []
      : (["'", '"', '`'] as const).flatMap((each) => waysToWrite(value, each, '\n'))),
  ];
  const found = ways.find((way) => staysInItsQuotes(way) && constantValue(way, syntax) === value);
  return found && found.quote + found.text + found.quote;
}

export function spelledAnyhow(
  name: string,
  value: string,
  spelling: Spelling | undefined,
  fallback: SyntaxName,
): string | undefined {
  const isDotenv = (spelling?.syntax ?? fallback) === 'dotenv' && !spelling?.isTemplate;
  return spelled(value, spelling, fallback) ?? (isDotenv ? dotenvValue(name, value) : undefined);
}
