/**
 * Chooses the lines of a multi-line value that are searched for alone. A key file has thousands of lines, and judging
 * one costs several times as much as a lookup. But the time of a lookup shows whether the text has the line, so only a
 * line that surely cannot be guessed is looked up before it is judged.
 */
import { isUnguessable } from '../parts.ts';
import { type TextIndex, viewOf } from './text-index.ts';

const CHARACTERS_PER_STEP = 16_384;
const SPACE = 0x20;
const SHORTEST_LINE = 32;
const LINE_OF_A_KEY = new RegExp(`^[\\w+/=-]{${SHORTEST_LINE},}$`);
/** Each character but a lower-case letter counts for at least 3 of the 64 bits that `isHardToGuess` asks for. */
const FEWEST_NOT_LOWER_CASE = 22;
const FEWEST_DISTINCT = 6;

/** 1 for each byte that the pattern matches, else 0. */
export function byteTable(pattern: RegExp): Uint8Array {
  return new Uint8Array(256).map((_, byte) => Number(pattern.test(String.fromCharCode(byte))));
}

const BASE64 = byteTable(/[A-Za-z0-9+/]/);
const LOWER_CASE = byteTable(/[a-z]/);
/** In base64 of readable text, each group of four begins with one of these letters. */
const OPENS_TEXT = byteTable(/[C-Za-f]/);

function countOnes(bits: number): number {
  let count = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) {
    count += 1;
  }
  return count;
}

/** A quick test that implies `isUnguessable`, and holds for nearly every line of random bytes in base64. */
export function isRandomBase64(bytes: Uint8Array, start: number, end: number): boolean {
  let base64 = 0;
  let lowerCase = 0;
  for (let position = start; position < end; position += 1) {
    const byte = bytes[position] as number;
    base64 += BASE64[byte] as number;
    lowerCase += LOWER_CASE[byte] as number;
  }
  let mayEncodeText = 1;
  let seen = 0;
  for (let position = start; position < end; position += 4) {
    const byte = bytes[position] as number;
    mayEncodeText &= OPENS_TEXT[byte] as number;
    seen |= 1 << (byte % 32);
  }
  return (
    base64 === end - start &&
    base64 - lowerCase >= FEWEST_NOT_LOWER_CASE &&
    mayEncodeText === 0 &&
    countOnes(seen) >= FEWEST_DISTINCT
  );
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

/** The lines between these offsets, without most of those that the text lacks. `bytes` has a byte for each character. */
function linesWorthJudging(
  value: string,
  bytes: Buffer,
  from: number,
  to: number,
  index: TextIndex,
): string[] {
  const view = viewOf(bytes);
  const lines: string[] = [];
  for (let lineStart = from, end = 0; lineStart < to; lineStart = end + 1) {
    end = endOfLine(value, lineStart);
    let start = lineStart;
    while (start < end && bytes[start] === SPACE) {
      start += 1;
    }
    const isLong = end - start >= SHORTEST_LINE;
    if (isLong && (!isRandomBase64(bytes, start, end) || index.hasEveryWindow(view, start, end))) {
      lines.push(value.slice(lineStart, end).trim());
    }
  }
  return lines;
}

/** Yields a few at a time: the lines that look like a key's, cannot be guessed, and may be in the text. */
export function* keyLinesToFind(trimmed: string, index: TextIndex): Generator<string[]> {
  const value = trimmed.includes('\r') ? trimmed.replace(/\r\n?/g, '\n') : trimmed;
  if (!value.includes('\n')) {
    return;
  }
  // Latin-1 keeps the offsets, and garbles only lines that are no key's.
  const bytes = Buffer.from(value, 'latin1');
  for (let from = 0, to = 0; from < value.length; from = to + 1) {
    to = endOfLine(value, from + CHARACTERS_PER_STEP);
    const lines = linesWorthJudging(value, bytes, from, to, index);
    yield lines.filter((line) => LINE_OF_A_KEY.test(line) && isUnguessable(line));
  }
  bytes.fill(0);
}
