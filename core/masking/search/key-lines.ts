/**
 * Chooses the lines of a multi-line value that are searched for alone. A key file has thousands of lines, and judging
 * one costs several times as much as a lookup. But the time of a lookup shows whether the text has the line, so only a
 * line that surely cannot be guessed is looked up before it is judged.
 */
import { isUnguessable } from '../parts.ts';
import { type TextIndex, viewOf } from './text-index.ts';

const SHORTEST_LINE = 32;
const LINE_OF_A_KEY = new RegExp(`^[\\w+/=-]{${SHORTEST_LINE},}$`);
/** Each character but a lower-case letter counts for at least 3 of the 64 bits that `isHardToGuess` asks for. */
const FEWEST_NOT_LOWER_CASE = 22;
const FEWEST_DISTINCT = 6;

/** 1 for each byte that the pattern matches, else 0. */
function byteTable(pattern: RegExp): Uint8Array {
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

/** The lines that look like a key's and cannot be guessed, without most of those that the text lacks. */
export function keyLinesToFind(lines: string[], index: TextIndex): string[] {
  const long = lines.map((line) => line.trim()).filter((line) => line.length >= SHORTEST_LINE);
  // One byte for each character, so that offsets agree. A line that this garbles is no key's.
  const bytes = Buffer.from(long.join(''), 'latin1');
  const view = viewOf(bytes);
  let end = 0;
  const wanted = long.filter((line) => {
    const start = end;
    end += line.length;
    const isAbsent = isRandomBase64(bytes, start, end) && !index.hasEveryWindow(view, start, end);
    return !isAbsent && LINE_OF_A_KEY.test(line) && isUnguessable(line);
  });
  bytes.fill(0);
  return wanted;
}
