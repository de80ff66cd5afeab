/**
 * Measures how long an escaped value could be and still occur in a text. Escaping a value costs more than decrypting
 * it, and few texts have room for an escaped key. No value is consulted, so the time saved tells nothing of a guess.
 */
import type { LongestEscaped } from '../forms.ts';
import { byteTable } from './key-lines.ts';

const BACKSLASH = 0x5c;
const PERCENT = 0x25;
const LINE_FEED = byteTable(/\n/);
const NEVER_IN_A_URL = byteTable(/[^!-~]|["<>\\]/);
/** Reading a longer piece in one step would hold up other calls, so it is taken to have room for any value. */
const LONGEST_MEASURED = 1024 * 1024;

/** The length of the longest stretch that has the byte `mark`, and none of the `separators`. */
function longestStretch(piece: Buffer, mark: number, separators: Uint8Array): number {
  if (piece.length > LONGEST_MEASURED) {
    return piece.length;
  }
  let longest = 0;
  let start = 0;
  let hasMark = false;
  for (let position = 0; position < piece.length; position += 1) {
    const byte = piece[position] as number;
    if (separators[byte]) {
      start = position + 1;
      hasMark = false;
    } else if (hasMark || byte === mark) {
      hasMark = true;
      longest = Math.max(longest, position + 1 - start);
    }
  }
  return longest;
}

/** Yields wherever the caller may pause. */
export function* longestEscapedIn(pieces: Buffer[]): Generator<undefined, LongestEscaped> {
  let backslash = 0;
  let percent = 0;
  for (const piece of pieces) {
    backslash = Math.max(backslash, longestStretch(piece, BACKSLASH, LINE_FEED));
    percent = Math.max(percent, longestStretch(piece, PERCENT, NEVER_IN_A_URL));
    yield;
  }
  return { backslash, percent };
}
