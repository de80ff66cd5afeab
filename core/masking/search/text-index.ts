/**
 * An index of the text that a caller sent, in which each stored value is then looked up.
 *
 * The time of a lookup must not show that a guess is partly right. So a lookup always hashes windows that cover the
 * whole pattern, and then visits only the positions of the window that is rarest in the text. A caller can lengthen
 * that list only by having every window right, and cannot aim at a bucket, since the hash has a random key.
 */
import { randomFillSync, timingSafeEqual } from 'node:crypto';

/** No shorter pattern is found. */
export const WINDOW_BYTES = 16;
/** Windows overlap, so that a short unknown stretch of a value lies whole in one and cannot be guessed in halves. */
const STRIDE = 8;
const TABLE_BITS = { least: 12, most: 20 };
const POSITIONS_PER_STEP = 65_536;
const NONE = 0;

export interface Occurrence {
  piece: number;
  start: number;
  end: number;
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function mix(hash: number, word: number, key: number): number {
  const product = Math.imul(hash ^ word, key);
  return product ^ (product >>> 15);
}

export class TextIndex {
  readonly longestPiece: number;
  readonly #text: Buffer;
  readonly #pieceEnds: number[] = [];
  readonly #keys = randomFillSync(new Int32Array(5)).map((key) => key | 1);
  readonly #shift: number;
  /** Two numbers for each bucket: the position of its first window plus one, and how many windows it has. */
  readonly #buckets: Int32Array;
  /** For each position: the next position in the same bucket, plus one. */
  readonly #next: Int32Array;
  #scratch = Buffer.alloc(0);
  #scratchView = viewOf(this.#scratch);

  /** Run `build` to its end before the first lookup. */
  constructor(pieces: Buffer[]) {
    this.#text = Buffer.concat(pieces);
    this.longestPiece = pieces.reduce((longest, { length }) => Math.max(longest, length), 0);
    for (const { length } of pieces) {
      this.#pieceEnds.push((this.#pieceEnds.at(-1) ?? 0) + length);
    }
    const wantedBits = Math.ceil(Math.log2(this.#text.length + 1)) + 2;
    const bits = Math.min(TABLE_BITS.most, Math.max(TABLE_BITS.least, wantedBits));
    this.#shift = 32 - bits;
    this.#buckets = new Int32Array(2 * 2 ** bits);
    this.#next = new Int32Array(this.#text.length);
  }

  /** Yields wherever the caller may pause. */
  *build(): Generator<undefined> {
    for (let end = this.#text.length - WINDOW_BYTES + 1; end > 0; end -= POSITIONS_PER_STEP) {
      this.#addWindows(Math.max(0, end - POSITIONS_PER_STEP), end);
      yield;
    }
  }

  /**
   * Yields the occurrences that do not overlap, in order, and `undefined` wherever the caller may pause. Read them
   * all before the next lookup.
   */
  find(pattern: string): Iterable<Occurrence | undefined> {
    const length = this.#load(pattern);
    if (length < WINDOW_BYTES || length > this.longestPiece) {
      return [];
    }
    const offset = this.#rarestWindow(this.#scratchView, 0, length);
    const link = this.#buckets[this.#bucket(this.#scratchView, offset)] as number;
    return link === NONE ? [] : this.#tryCandidates(link, offset, length);
  }

  /** False if the text surely lacks these bytes, of which there must be a window's worth. It does not stop early. */
  hasEveryWindow(view: DataView, start: number, end: number): boolean {
    return this.#countAt(view, this.#rarestWindow(view, start, end)) > 0;
  }

  /** Overwrites the copy of the last pattern. */
  wipe(): void {
    this.#scratch.fill(0);
  }

  /** Returns the bucket's place in `#buckets`. */
  #bucket(view: DataView, position: number): number {
    const keys = this.#keys;
    let hash = mix(0, view.getInt32(position, true), keys[0] as number);
    hash = mix(hash, view.getInt32(position + 4, true), keys[1] as number);
    hash = mix(hash, view.getInt32(position + 8, true), keys[2] as number);
    hash = mix(hash, view.getInt32(position + 12, true), keys[3] as number);
    return 2 * (Math.imul(hash, keys[4] as number) >>> this.#shift);
  }

  /** From the back, so that each bucket lists its positions in ascending order. */
  #addWindows(start: number, end: number): void {
    const [view, buckets, next] = [viewOf(this.#text), this.#buckets, this.#next];
    // Hashing apart from filing lets the CPU fetch many buckets at once.
    for (let position = start; position < end; position += 1) {
      next[position] = this.#bucket(view, position);
    }
    for (let position = end - 1; position >= start; position -= 1) {
      const bucket = next[position] as number;
      next[position] = buckets[bucket] as number;
      buckets[bucket] = position + 1;
      buckets[bucket + 1] = (buckets[bucket + 1] as number) + 1;
    }
  }

  #countAt(view: DataView, position: number): number {
    return this.#buckets[this.#bucket(view, position) + 1] as number;
  }

  /** Writes the pattern as UTF-8 into the scratch buffer, and returns its length in bytes. */
  #load(pattern: string): number {
    if (this.#scratch.length < 3 * pattern.length) {
      this.wipe();
      this.#scratch = Buffer.alloc(4 * pattern.length);
      this.#scratchView = viewOf(this.#scratch);
    }
    return this.#scratch.write(pattern);
  }

  /** The position of a pattern's rarest window. It does not stop early at a window that the text lacks. */
  #rarestWindow(view: DataView, start: number, end: number): number {
    let rarest = end - WINDOW_BYTES;
    let fewest = this.#countAt(view, rarest);
    for (let position = start; position < end - WINDOW_BYTES; position += STRIDE) {
      const count = this.#countAt(view, position);
      rarest = count < fewest ? position : rarest;
      fewest = Math.min(fewest, count);
    }
    return rarest;
  }

  *#tryCandidates(firstLink: number, offset: number, length: number): Generator<Occurrence | undefined> {
    let searchFrom = 0;
    for (let link = firstLink; link !== NONE; link = this.#next[link - 1] as number) {
      const start = link - 1 - offset;
      if (start >= searchFrom) {
        const occurrence = this.#occurrenceAt(start, length);
        searchFrom = occurrence ? start + length : searchFrom;
        yield occurrence;
      }
    }
  }

  #occurrenceAt(start: number, length: number): Occurrence | undefined {
    const candidate = this.#text.subarray(start, start + length);
    if (candidate.length < length || !timingSafeEqual(candidate, this.#scratch.subarray(0, length))) {
      return undefined;
    }
    const piece = this.#pieceEnds.findIndex((end) => end > start);
    const pieceStart = this.#pieceEnds[piece - 1] ?? 0;
    const isWithinPiece = start + length <= (this.#pieceEnds[piece] as number);
    return isWithinPiece ? { piece, start: start - pieceStart, end: start - pieceStart + length } : undefined;
  }
}
