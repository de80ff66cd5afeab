/**
 * Finds every match of a pattern within the lines of a stream, reading each character once. A library's find-all
 * starts afresh after each match, which takes quadratic time for a pattern such as `a.*z|a`, and cannot stream.
 */
import { CONTEXT, type Program, type Thread } from './program.ts';
import type { Finder } from './redactor.ts';

/** In bytes. Of a longer match the beginning may be let out before its end is known. */
export const LONGEST_MATCH = 16_384;

const LINE_EDGE = -1;
const REPLACEMENT = 0xfffd;
const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const IS_WORD = Array.from({ length: 128 }, (_, rune) => /\w/.test(String.fromCharCode(rune)));

function contextBetween(before: number, after: number): number {
  const isWordEdge = (IS_WORD[before] ?? false) !== (IS_WORD[after] ?? false);
  return (
    (before === LINE_EDGE ? CONTEXT.lineStart : 0) |
    (after === LINE_EDGE ? CONTEXT.lineEnd : 0) |
    (isWordEdge ? CONTEXT.wordEdge : CONTEXT.noWordEdge)
  );
}

/** A byte that starts no UTF-8 sequence is a character by itself. Zero for a sequence that is not yet complete. */
function widthAt(bytes: Buffer, index: number, isFinal: boolean): number {
  const leadingOnes = Math.clz32(~((bytes[index] as number) << 24));
  if (leadingOnes < 2 || leadingOnes > 4) {
    return 1;
  }
  for (let count = 1; count < leadingOnes; count += 1) {
    const byte = bytes[index + count];
    if (byte === undefined) {
      return isFinal ? 1 : 0;
    }
    if (byte >> 6 !== 0b10) {
      return 1;
    }
  }
  return leadingOnes;
}

function runeAt(bytes: Buffer, index: number, width: number): number {
  const byte = bytes[index] as number;
  if (byte === LINE_FEED || byte === CARRIAGE_RETURN) {
    return LINE_EDGE;
  }
  return byte < 0x80 ? byte : (bytes.toString('utf8', index, index + width).codePointAt(0) ?? REPLACEMENT);
}

type Found = (start: number, end: number) => void;

export class PatternFinder implements Finder {
  readonly label = 'pattern';
  readonly #program: Program;
  #threads: Thread[] = [];
  #incomplete = Buffer.alloc(0);
  #previous = LINE_EDGE;
  #place = 0;
  #checkpoint = 0;

  constructor(program: Program) {
    this.#program = program;
  }

  scan(chunk: Buffer, isFinal: boolean, found: Found): number {
    const bytes = Buffer.concat([this.#incomplete, chunk]);
    let index = 0;
    while (index < bytes.length) {
      const width = widthAt(bytes, index, isFinal);
      if (width === 0) {
        break;
      }
      this.#read(runeAt(bytes, index, width), found);
      this.#advance(width);
      index += width;
    }
    this.#incomplete = bytes.subarray(index);
    if (isFinal) {
      this.#read(LINE_EDGE, found);
    }
    return this.#threads[0]?.start ?? this.#place;
  }

  #read(rune: number, found: Found): void {
    const program = this.#program;
    if (this.#threads.length > 0 || (rune !== LINE_EDGE && program.mayOpenWith(rune))) {
      this.#threads.push({ at: program.entry, start: this.#place });
      const { next, matchStart } = program.step(this.#threads, contextBetween(this.#previous, rune), rune);
      this.#threads = next;
      if (matchStart !== undefined) {
        found(matchStart, this.#place);
      }
    }
    this.#previous = rune;
  }

  /** Old threads give up their beginning at places that the input alone decides, so what is held stays bounded. */
  #advance(width: number): void {
    this.#place += width;
    if (this.#place - this.#checkpoint >= LONGEST_MATCH) {
      for (const thread of this.#threads) {
        thread.start = Math.max(thread.start, this.#checkpoint);
      }
      this.#checkpoint = this.#place;
    }
  }
}
