import { Failure } from './errors.ts';
import { quoted } from './text.ts';

function badSelection(problem: string): Failure {
  return new Failure(
    'bad_input',
    `Bad selection: ${problem}. Nothing was changed.`,
    'Write all, or item numbers and ranges such as 1,4,3-6.',
  );
}

function parsePart(part: string, highest: number): number[] {
  const match = /^(\d+)(?:-(\d+))?$/.exec(part);
  if (!match) {
    throw badSelection(part === '' ? 'a part is empty' : `${quoted(part, 20)} is not a number or a range`);
  }
  const first = Number(match[1]);
  const last = Number(match[2] ?? match[1]);
  if (first > last) {
    throw badSelection(`the range ${quoted(part, 20)} runs backwards`);
  }
  if (first < 1 || last > highest) {
    throw badSelection(`${quoted(part, 20)} is outside the items 1 to ${highest}`);
  }
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}

/** Reads `all` or `1,4,3-6` into ascending numbers. Spaces separate too, so `1 3` is never 13. */
export function parseSelection(text: string, highest: number): number[] | 'all' {
  const compact = text
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/ ?([,-]) ?/g, '$1');
  if (compact.toLowerCase() === 'all') {
    return 'all';
  }
  const numbers = new Set(compact.split(/[, ]/).flatMap((part) => parsePart(part, highest)));
  return [...numbers].sort((left, right) => left - right);
}
