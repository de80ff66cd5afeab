/**
 * Finds many byte strings at once. A pattern of m bytes has a 4-byte window at each of m - 3 offsets, so
 * hashing only every (m - 3)th window of the text cannot miss it. Most bytes are never looked at, and the
 * cost hardly grows with the number of patterns.
 */

export interface Pattern {
  bytes: Buffer;
  label: string;
  /** What replaces a match, if not the usual mark in UTF-8. */
  mark?: Buffer;
}

export interface Match {
  start: number;
  end: number;
  label: string;
  mark?: Buffer | undefined;
}

interface Anchor {
  pattern: Pattern;
  offset: number;
}

const WINDOW = 4;
const LONGEST_STRIDE = 32;
/** Shorter patterns are searched for separately, so that one short password does not slow the search for the rest. */
const LONG_PATTERN = 19;
const GOLDEN_RATIO = 0x9e3779b1;
const SLOTS_PER_WINDOW = 64;
const MOST_TABLE_BITS = 24;

/** Patterns that are searched with one stride. */
class Tier {
  readonly #stride: number;
  readonly #shift: number;
  /** A bit for each hash that some window has. */
  readonly #table: Int32Array;
  readonly #anchors = new Map<number, Anchor[]>();

  constructor(patterns: Pattern[]) {
    this.#stride = patterns.reduce(
      (least, { bytes }) => Math.min(least, bytes.length - WINDOW + 1),
      LONGEST_STRIDE,
    );
    const bits = Math.min(
      MOST_TABLE_BITS,
      Math.max(16, Math.ceil(Math.log2(patterns.length * this.#stride * SLOTS_PER_WINDOW))),
    );
    this.#shift = 32 - bits;
    this.#table = new Int32Array(2 ** (bits - 5));
    for (const pattern of patterns) {
      for (let offset = 0; offset < this.#stride; offset += 1) {
        this.#addAnchor(pattern.bytes.readInt32LE(offset), { pattern, offset });
      }
    }
  }

  find(data: Buffer, view: DataView, matches: Match[]): void {
    const table = this.#table;
    const shift = this.#shift;
    const stride = this.#stride;
    const last = data.length - WINDOW;
    for (let position = 0; position <= last; position += stride) {
      const window = view.getInt32(position, true);
      const hash = Math.imul(window, GOLDEN_RATIO) >>> shift;
      if (((table[hash >>> 5] as number) & (1 << hash)) !== 0) {
        this.#confirm(data, window, position, matches);
      }
    }
  }

  #addAnchor(window: number, anchor: Anchor): void {
    const hash = Math.imul(window, GOLDEN_RATIO) >>> this.#shift;
    this.#table[hash >>> 5] = (this.#table[hash >>> 5] as number) | (1 << hash);
    const anchors = this.#anchors.get(window);
    if (anchors) {
      anchors.push(anchor);
    } else {
      this.#anchors.set(window, [anchor]);
    }
  }

  #confirm(data: Buffer, window: number, position: number, matches: Match[]): void {
    for (const { pattern, offset } of this.#anchors.get(window) ?? []) {
      const { bytes, label, mark } = pattern;
      const start = position - offset;
      const end = start + bytes.length;
      const hasSameEnds = data[start] === bytes[0] && data[end - 1] === bytes[bytes.length - 1];
      if (hasSameEnds && bytes.compare(data, start, end) === 0) {
        matches.push({ start, end, label, mark });
      }
    }
  }
}

export class Matcher {
  readonly #tiers: Tier[];
  readonly #byFirstByte = new Map<number | undefined, Buffer[]>();
  readonly #longest: number;

  /** Each pattern has at least four bytes. */
  constructor(patterns: Pattern[]) {
    const long = patterns.filter(({ bytes }) => bytes.length >= LONG_PATTERN);
    const short = patterns.filter(({ bytes }) => bytes.length < LONG_PATTERN);
    this.#tiers = [long, short].filter((tier) => tier.length > 0).map((tier) => new Tier(tier));
    this.#longest = patterns.reduce((most, { bytes }) => Math.max(most, bytes.length), 0);
    for (const { bytes } of patterns) {
      const siblings = this.#byFirstByte.get(bytes[0]) ?? [];
      this.#byFirstByte.set(bytes[0], siblings);
      siblings.push(bytes);
    }
  }

  /** Every occurrence, overlapping ones too, in no order. */
  find(data: Buffer): Match[] {
    const view = new DataView(data.buffer, data.byteOffset, data.length);
    const matches: Match[] = [];
    for (const tier of this.#tiers) {
      tier.find(data, view, matches);
    }
    return matches;
  }

  /** The first offset from which the rest of the data could still grow into a pattern; or the data's length. */
  firstUndecided(data: Buffer, from: number): number {
    const lastByte = data[data.length - 1];
    for (let start = Math.max(from, data.length - this.#longest + 1); start < data.length; start += 1) {
      const length = data.length - start;
      for (const bytes of this.#byFirstByte.get(data[start]) ?? []) {
        if (
          bytes.length > length &&
          bytes[length - 1] === lastByte &&
          data.compare(bytes, 0, length, start) === 0
        ) {
          return start;
        }
      }
    }
    return data.length;
  }
}
