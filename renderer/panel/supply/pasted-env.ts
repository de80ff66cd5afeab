/** Fills boxes from the text of a `.env` file. */
import { parseDotenv } from '../../../core/formats/dotenv/dotenv-dialect.ts';
import type { EnvEntry } from '../../../core/formats/dotenv/entries.ts';
import { looseValues } from '../../../core/formats/dotenv/loose-values.ts';
import { referenceIn } from '../../../core/formats/dotenv/secrecy.ts';
import { counted } from '../../../core/protocol/text.ts';
import type { Box } from './boxes.ts';

export interface PastedEnv {
  /** By reference. */
  values: Map<string, string>;
  /** What was and was not filled. It has only names that the form shows anyway. */
  report: string;
}

function variableOf({ name, field }: Box): string {
  return (field === 'value' ? name : `${name}_${field}`).toUpperCase();
}

/** Case counts only where two variables, or two boxes, differ by nothing else. */
function entryFor(box: Box, own: readonly Box[], entries: readonly EnvEntry[]): EnvEntry | undefined {
  const alike = entries.filter(({ name }) => name.toUpperCase() === variableOf(box));
  const isAmbiguous =
    new Set(alike.map(({ name }) => name)).size > 1 ||
    own.some((other) => other !== box && variableOf(other) === variableOf(box));
  return alike.findLast(({ name }) => !isAmbiguous || (box.field === 'value' && name === box.name));
}

/** Loaders would read it in different ways, or it needs other variables. */
function isUnclear({ start, end, value }: EnvEntry, text: string): boolean {
  const written = text.slice(start, end);
  const isQuoted = /^(['"`]).*\1$/s.test(written);
  return (
    (!isQuoted && (text[end] === '#' || /^['"`]/.test(written))) ||
    (written.startsWith('"') && /\\[^nr]/.test(written)) ||
    (!written.startsWith("'") && /\$\{|\$[A-Z_][A-Z\d_]+\b/.test(value))
  );
}

/**
 * Undefined unless the text sets a variable of the form, and so is no value itself. Only the boxes of one folder are
 * filled, since development and production have the same names.
 */
export function readPastedEnv(text: string, boxes: readonly Box[], folder: string): PastedEnv | undefined {
  const { entries, unread } = parseDotenv(text);
  const names = new Set(entries.map(({ name }) => name.toUpperCase()));
  // A value such as `db:secret` reads as a variable too.
  const isOneValue = !/[\r\n]/.test(text.trim()) && !/^\s*(export\s+)?[\w.-]+\s*=/.test(text);
  if (isOneValue || !boxes.some((box) => names.has(variableOf(box)))) {
    return undefined;
  }
  const loose = looseValues(entries, unread, text);
  const values = new Map<string, string>();
  const unclear: string[] = [];
  const own = boxes.filter((box) => box.folder === folder);
  for (const box of own) {
    const entry = entryFor(box, own, entries);
    if (entry && (loose.has(entry) || isUnclear(entry, text))) {
      unclear.push(box.name);
    } else if (entry?.value && referenceIn(entry.value) === undefined) {
      values.set(box.reference, entry.value);
    }
  }
  const fitsElsewhere = boxes.some(
    (box) => names.has(variableOf(box)) && !own.some((each) => variableOf(each) === variableOf(box)),
  );
  const sentences = [
    `The paste filled ${values.size} of ${counted(own.length, 'value')}${folder && ` in ${folder}`}.`,
    unclear.length > 0 &&
      `Paste the value alone for ${unclear.join(', ')}: its quoting or a $ or # leaves it unclear.`,
    fitsElsewhere && 'To fill another group, paste into one of its boxes.',
  ];
  return { values, report: sentences.filter(Boolean).join(' ') };
}
