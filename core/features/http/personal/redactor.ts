/** Replaces what several finders see in a stream. Each sees the stream as it came, and overlapping finds become one mark. */
import type { Filter } from '../scrubbing/scrubber.ts';

/** Places count bytes from the start of the stream. */
export interface Finder {
  label: string;
  /**
   * Reports finds in the order of their starts, or of their ends. Returns the place before which no later find
   * starts. What it finds must not depend on how the stream is split.
   */
  scan(chunk: Buffer, isFinal: boolean, found: (start: number, end: number) => void): number;
}

interface Span {
  start: number;
  end: number;
  label: string;
}

function addSpan(spans: Span[], span: Span): void {
  for (let last = spans.at(-1); last && last.end > span.start; last = spans.at(-1)) {
    span.start = Math.min(span.start, last.start);
    span.end = Math.max(span.end, last.end);
    spans.pop();
  }
  spans.push(span);
}

function takeBefore(spans: Span[], place: number): Span[] {
  const firstLater = spans.findIndex(({ start }) => start >= place);
  return spans.splice(0, firstLater < 0 ? spans.length : firstLater);
}

export class Redactor implements Filter {
  readonly #searches: { finder: Finder; spans: Span[] }[];
  /** The input from `#writtenTo` on. */
  #held = Buffer.alloc(0);
  #writtenTo = 0;

  /** Of two finds that start together, the earlier finder's names the mark. */
  constructor(finders: Finder[]) {
    this.#searches = finders.map((finder) => ({ finder, spans: [] }));
  }

  push(chunk: Uint8Array): Buffer {
    return this.#process(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length), false);
  }

  end(): Buffer {
    return this.#process(Buffer.alloc(0), true);
  }

  #process(chunk: Buffer, isFinal: boolean): Buffer {
    const data = Buffer.concat([this.#held, chunk]);
    const offset = this.#writtenTo;
    let decidedTo = offset + data.length;
    for (const { finder, spans } of this.#searches) {
      const found = (start: number, end: number): void => addSpan(spans, { start, end, label: finder.label });
      decidedTo = Math.min(decidedTo, finder.scan(chunk, isFinal, found));
    }
    const decided = this.#searches.flatMap(({ spans }) => takeBefore(spans, decidedTo));
    const pieces: Buffer[] = [];
    for (const { start, end, label } of decided.sort((left, right) => left.start - right.start)) {
      if (start >= this.#writtenTo) {
        pieces.push(
          data.subarray(this.#writtenTo - offset, start - offset),
          Buffer.from(`[REDACTED:${label}]`),
        );
      }
      this.#writtenTo = Math.max(this.#writtenTo, end);
    }
    if (decidedTo > this.#writtenTo) {
      pieces.push(data.subarray(this.#writtenTo - offset, decidedTo - offset));
      this.#writtenTo = decidedTo;
    }
    this.#held = data.subarray(this.#writtenTo - offset);
    return Buffer.concat(pieces);
  }
}
