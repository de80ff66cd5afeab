/**
 * Finds and masks byte strings for a caller who may be guessing at them. Many APIs give back text that the caller
 * stored, so neither the time taken nor the bytes held back may show that a guess was right in part. The masker of
 * `run` shows both, which is fine where the child has the value anyway.
 */
import { randomInt, timingSafeEqual } from 'node:crypto';

/** A pattern is sought by its last bytes: as many as the longest of these that it has. Fewer right ones change nothing. */
const WINDOWS = [24, 12, 6];
const TABLE_BITS = 16;
const LEAST_HELD = 256;
const LINE_FEED = 0x0a;
const NOTHING = Buffer.alloc(0);

interface Span {
  start: number;
  end: number;
}

/** A streaming filter. What it returns is the caller's to keep. */
export interface Filter {
  push(chunk: Uint8Array): Buffer;
  end(): Buffer;
}

/** A live filter lets out each whole line at once, and so misses a form that spans lines if it is split at one. */
export type Pace = 'live' | 'held';

/** Rabin and Karp's search, under a random base. */
class Tier {
  readonly #window: number;
  readonly #base = randomInt(2 ** 20, 2 ** 30) * 2 + 1;
  readonly #leaving: number;
  readonly #table = new Int32Array(2 ** (TABLE_BITS - 5));
  readonly #byHash = new Map<number, Buffer[]>();

  constructor(window: number, patterns: Buffer[]) {
    this.#window = window;
    this.#leaving = this.#hash(Buffer.concat([Buffer.of(1), Buffer.alloc(window)]));
    for (const pattern of patterns) {
      const hash = this.#hash(pattern.subarray(-window));
      const slot = hash >>> (32 - TABLE_BITS);
      this.#table[slot >>> 5] = (this.#table[slot >>> 5] as number) | (1 << slot);
      this.#byHash.set(hash, [...(this.#byHash.get(hash) ?? []), pattern]);
    }
  }

  find(data: Buffer, found: Span[]): void {
    const [window, base, leaving, table] = [this.#window, this.#base, this.#leaving, this.#table];
    let hash = this.#hash(data.subarray(0, window));
    for (let end = window; end <= data.length; end += 1) {
      const slot = hash >>> (32 - TABLE_BITS);
      if (((table[slot >>> 5] as number) & (1 << slot)) !== 0) {
        this.#confirm(data, end, hash, found);
      }
      if (end < data.length) {
        const gone = Math.imul(data[end - window] as number, leaving);
        hash = (Math.imul((hash + (data[end] as number)) | 0, base) - gone) | 0;
      }
    }
  }

  #hash(bytes: Buffer): number {
    return bytes.reduce((hash, byte) => Math.imul(hash + byte, this.#base), 0);
  }

  #confirm(data: Buffer, end: number, hash: number, found: Span[]): void {
    for (const pattern of this.#byHash.get(hash) ?? []) {
      const start = end - pattern.length;
      if (start >= 0 && timingSafeEqual(pattern, data.subarray(start, end))) {
        found.push({ start, end });
      }
    }
  }
}

/** The end of the last event or whole line, which a live stream must not be kept waiting for. */
function lastBreak(data: Buffer, from: number): number {
  if (data.at(-1) === LINE_FEED) {
    return data.length;
  }
  const tail = data.subarray(from);
  const ends = ['\n\n', '\n\r\n'].map((mark) =>
    tail.includes(mark) ? tail.lastIndexOf(mark) + mark.length : 0,
  );
  return from + Math.max(...ends);
}

export class BlindMatcher {
  readonly #tiers: Tier[];
  /** No pattern is longer. A power of two, so that it tells little of the secret's length. */
  readonly held: number;

  /** Patterns of under six bytes are not sought. */
  constructor(patterns: Buffer[]) {
    this.#tiers = WINDOWS.flatMap((window) => {
      const own = patterns.filter(({ length }) => WINDOWS.find((each) => each <= length) === window);
      return own.length > 0 ? [new Tier(window, own)] : [];
    });
    this.held =
      2 ** Math.ceil(Math.log2(patterns.reduce((most, { length }) => Math.max(most, length), LEAST_HELD)));
  }

  /** Every occurrence, by where it starts. */
  find(data: Buffer): Span[] {
    const found: Span[] = [];
    for (const tier of this.#tiers) {
      tier.find(data, found);
    }
    return found.sort((left, right) => left.start - right.start);
  }

  /** Overlapping occurrences become one mark. */
  newFilter(mark: Buffer, pace: Pace): Filter {
    let kept: Buffer = NOTHING;
    let maskedTo = 0;
    const release = (data: Buffer, upTo: number): Buffer => {
      const pieces: Buffer[] = [];
      for (const { start, end } of upTo > 0 ? this.find(data).filter((span) => span.start < upTo) : []) {
        pieces.push(...(start >= maskedTo ? [data.subarray(maskedTo, start), mark] : []));
        maskedTo = Math.max(maskedTo, end);
      }
      const rest = data.subarray(maskedTo, upTo);
      kept = data.subarray(upTo);
      maskedTo = Math.max(0, maskedTo - upTo);
      return pieces.length === 0 ? rest : Buffer.concat([...pieces, rest]);
    };
    return {
      push: (chunk) => {
        const data = Buffer.concat([kept, chunk]);
        const decided = Math.max(0, data.length - this.held);
        return release(data, pace === 'live' ? lastBreak(data, decided) : decided);
      },
      end: () => release(kept, kept.length),
    };
  }
}
