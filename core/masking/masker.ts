/** Streaming redaction: the output is the same however the input is split. */
import { formsWithParts, isMaskable } from './forms.ts';
import { type Match, Matcher, type Pattern } from './matcher.ts';
import { partsOf } from './parts.ts';
import { CONTEXT_BYTES, findShapes } from './shapes.ts';

export interface MaskedValue {
  name: string;
  value: string;
}

const NOTHING = Buffer.alloc(0);
/** How many held bytes `releaseIdle` may write: of what may be a value, and of a token's public prefix. */
const HARMLESS_BYTES = 2;
const HARMLESS_PREFIX_BYTES = 4;

function markFor(name: string): string {
  return `[REDACTED:${name}]`;
}

/** The text in UTF-16, with a mark in the same encoding, so that the output around the mark stays readable. */
function utf16Patterns(text: string, name: string): Pattern[] {
  const bytes = Buffer.from(text, 'utf16le');
  const mark = Buffer.from(markFor(name), 'utf16le');
  if (!/[^\0-\xff]/.test(text + name)) {
    // Every other byte is zero, so without the last zero one pattern serves both byte orders.
    return [{ bytes: bytes.subarray(0, -1), label: name, mark: mark.subarray(0, -1) }];
  }
  return [
    { bytes, label: name, mark },
    { bytes: Buffer.from(bytes).swap16(), label: name, mark: Buffer.from(mark).swap16() },
  ];
}

/**
 * For the output of a program that was given the values, so guessable parts are masked too. One matcher can serve
 * several streams. If two names have the same value, the first name is shown.
 */
export function matcherFor(values: readonly MaskedValue[], lineBreak?: string): Matcher {
  const patterns = new Map<string, Pattern[]>();
  const wholeValues = new Set<string>();
  for (const { name, value } of values.filter((each) => isMaskable(each.value))) {
    const parts = partsOf(value);
    const whole = value.trim();
    const plainForms = new Set([whole, whole.replace(/\r?\n/g, '\r\n'), ...parts.secrets, ...parts.lines]);
    for (const form of formsWithParts(value, parts, lineBreak)) {
      // A value is shown under its own name, even if it is also a part of an earlier value.
      if (!patterns.has(form) || (form === whole && !wholeValues.has(form))) {
        const wide = plainForms.has(form) ? utf16Patterns(form, name) : [];
        patterns.set(form, [{ bytes: Buffer.from(form), label: name }, ...wide]);
      }
    }
    wholeValues.add(whole);
  }
  return new Matcher([...patterns.values()].flat());
}

function withCapacity(buffer: Buffer<ArrayBuffer>, length: number): Buffer<ArrayBuffer> {
  return buffer.length < length ? Buffer.allocUnsafeSlow(2 * length) : buffer;
}

function byPosition(left: Match, right: Match): number {
  return left.start - right.start || right.end - left.end;
}

/** A returned buffer may share the masker's own memory, and is valid only until the next `push`. */
export class Masker {
  readonly #matcher: Matcher;
  /** These two buffers are reused for each chunk, since allocating would cost more than the search does. */
  #buffer = NOTHING;
  #output = NOTHING;
  /** The undecided end of the input so far, after a few bytes of context. The offsets below are into this buffer. */
  #kept = NOTHING;
  #undecidedFrom = 0;
  #writtenTo = 0;
  #maskedTo = 0;

  constructor(matcher: Matcher) {
    this.#matcher = matcher;
  }

  get isHolding(): boolean {
    return this.#writtenTo < this.#kept.length;
  }

  /** Holds back only an ending that could still turn out to be the start of a secret. */
  push(chunk: Uint8Array): Buffer {
    return this.#process(chunk, false);
  }

  end(): Buffer {
    return this.#process(NOTHING, true);
  }

  /**
   * Call when the program has paused, as at a prompt whose last letter happens to begin a secret. Returns the held
   * bytes if they reveal nothing. Matching goes on, so if a secret does follow, the rest of it is masked.
   * `typed` is what the human last typed, on a terminal.
   */
  releaseIdle(typed: Buffer | undefined, isLongPause = false): Buffer {
    const kept = this.#kept;
    const ending = kept.subarray(this.#undecidedFrom);
    const isMidWord = /[A-Za-z]/.test(kept.toString('latin1', this.#undecidedFrom - 1, this.#undecidedFrom));
    const mayBeAValue = this.#matcher.firstUndecided(kept, this.#undecidedFrom) < kept.length;
    const isHarmless = mayBeAValue
      ? (ending.length <= HARMLESS_BYTES && (isMidWord || isLongPause || typed !== undefined)) ||
        (isLongPause && /^[-{[\s]+$/.test(ending.toString()))
      : ending.length <= HARMLESS_PREFIX_BYTES;
    if (!isHarmless && !typed?.subarray(-ending.length).equals(ending)) {
      return NOTHING;
    }
    const released = kept.subarray(this.#writtenTo);
    this.#writtenTo = Math.max(this.#writtenTo, kept.length);
    return released;
  }

  #appendToKept(chunk: Uint8Array): Buffer {
    const length = this.#kept.length + chunk.length;
    this.#buffer = withCapacity(this.#buffer, length);
    this.#buffer.set(this.#kept);
    this.#buffer.set(chunk, this.#kept.length);
    return this.#buffer.subarray(0, length);
  }

  #process(chunk: Uint8Array, isFinal: boolean): Buffer {
    const data = this.#appendToKept(chunk);
    const from = this.#undecidedFrom;
    if (data.length === from) {
      return NOTHING;
    }
    const shapes = findShapes(data, from, isFinal);
    const undecided = isFinal
      ? data.length
      : Math.min(shapes.undecided, this.#matcher.firstUndecided(data, from));
    // The sort is stable, so an injected value's name wins over the name of its shape.
    const matches = [...this.#matcher.find(data), ...shapes.matches].filter(
      ({ start }) => start >= from && start < undecided,
    );
    const output = this.#render(data, matches.sort(byPosition), undecided);
    const keptFrom = Math.max(0, undecided - CONTEXT_BYTES);
    this.#kept = Buffer.from(data.subarray(keptFrom));
    this.#undecidedFrom = undecided - keptFrom;
    this.#writtenTo -= keptFrom;
    this.#maskedTo = Math.max(0, this.#maskedTo - keptFrom);
    return output;
  }

  /** Matches that overlap become one mark, named for the first. */
  #render(data: Buffer, matches: Match[], upTo: number): Buffer {
    const pieces: Buffer[] = [];
    for (const { start, end, label, mark } of matches) {
      if (start >= this.#maskedTo) {
        pieces.push(data.subarray(this.#writtenTo, start), mark ?? Buffer.from(markFor(label)));
      }
      this.#maskedTo = Math.max(this.#maskedTo, end);
      this.#writtenTo = Math.max(this.#writtenTo, end);
    }
    const rest = data.subarray(this.#writtenTo, upTo);
    this.#writtenTo = Math.max(this.#writtenTo, upTo);
    return pieces.length === 0 ? rest : this.#concatenate([...pieces, rest]);
  }

  #concatenate(pieces: Buffer[]): Buffer {
    this.#output = withCapacity(
      this.#output,
      pieces.reduce((sum, piece) => sum + piece.length, 0),
    );
    const length = pieces.reduce((offset, piece) => offset + piece.copy(this.#output, offset), 0);
    return this.#output.subarray(0, length);
  }
}
