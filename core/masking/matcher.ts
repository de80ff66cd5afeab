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

const WINDOW = 4;
const LONGEST_STRIDE = 32;
/** Shorter patterns are searched for separately, so that one short password does not slow the search for the rest. */
const LONG_PATTERN = 19;
const GOLDEN_RATIO = 0x9e3779b1;
const SLOTS_PER_WINDOW = 64;
const MOST_TABLE_BITS = 24;
const NONE = -1;

/** Patterns that are searched with one stride. */
class Tier {
  readonly #stride: number;
  readonly #shift: number;
  /** A bit for each hash that some window has. */
  readonly #table: Int32Array;
  readonly #patterns: Pattern[];
  /** Anchor number `n` is the window at offset `n % stride` of pattern `n / stride`. Objects would slow the start. */
  readonly #windows: Int32Array;
  /** For each word of the table, its first anchor; and for each anchor, the next in the same word. */
  readonly #firstAnchors: Int32Array;
  readonly #nextAnchors: Int32Array;

  constructor(patterns: Pattern[]) {
    this.#patterns = patterns;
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
    this.#firstAnchors = new Int32Array(this.#table.length).fill(NONE);
    this.#windows = new Int32Array(patterns.length * this.#stride);
    this.#nextAnchors = new Int32Array(this.#windows.length);
    // From the back, so that of two equal patterns the first is found first.
    for (let index = patterns.length - 1; index >= 0; index -= 1) {
      this.#addAnchors((patterns[index] as Pattern).bytes, index * this.#stride);
    }
  }

  find(data: Buffer, view: DataView, matches: Match[]): void {
    const table = this.#table;
    const shift = this.#shift;
    const stride = this.#stride;
    const last = data.length - WINDOW;
    // A bundler turns the constant into a variable, which the loop would read and check at each step.
    const multiplier = GOLDEN_RATIO | 0;
    for (let position = 0; position <= last; position += stride) {
      const window = view.getInt32(position, true);
      const hash = Math.imul(window, multiplier) >>> shift;
      if (((table[hash >>> 5] as number) & (1 << hash)) !== 0) {
        this.#confirm(data, window, hash, position, matches);
      }
    }
  }

  #addAnchors(bytes: Buffer, firstAnchor: number): void {
    const [table, windows, first, next] = [this.#table, this.#windows, this.#firstAnchors, this.#nextAnchors];
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let offset = this.#stride - 1; offset >= 0; offset -= 1) {
      const anchor = firstAnchor + offset;
      const window = view.getInt32(offset, true);
      const hash = Math.imul(window, GOLDEN_RATIO) >>> this.#shift;
      table[hash >>> 5] = (table[hash >>> 5] as number) | (1 << hash);
      windows[anchor] = window;
      next[anchor] = first[hash >>> 5] as number;
      first[hash >>> 5] = anchor;
    }
  }

  #confirm(data: Buffer, window: number, hash: number, position: number, matches: Match[]): void {
    let anchor = this.#firstAnchors[hash >>> 5] as number;
    for (; anchor !== NONE; anchor = this.#nextAnchors[anchor] as number) {
      if (this.#windows[anchor] === window) {
        const { bytes, label, mark } = this.#patterns[Math.floor(anchor / this.#stride)] as Pattern;
        const start = position - (anchor % this.#stride);
        const end = start + bytes.length;
        const hasSameEnds = data[start] === bytes[0] && data[end - 1] === bytes[bytes.length - 1];
        if (hasSameEnds && bytes.compare(data, start, end) === 0) {
          matches.push({ start, end, label, mark });
        }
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
