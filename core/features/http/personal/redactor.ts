/** Redacts the matches of several finders in a stream. Each finder sees the original bytes, and overlapping matches become one mark. */

import { ByteQueue } from '../scrubbing/byte-queue.ts';
import type { Filter } from '../scrubbing/scrubber.ts';

export type Found = (start: number, end: number) => void;

/** Positions count bytes from the start of the stream. */
export interface Finder {
  label: string;
  /**
   * Reports matches in the order of their starts. Returns the position before which no further match can
   * start. The matches must not depend on how the stream is split.
   */
  scan(chunk: Buffer, isFinal: boolean, found: Found): number;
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

function takeBefore(spans: Span[], position: number): Span[] {
  const firstLater = spans.findIndex(({ start }) => start >= position);
  return spans.splice(0, firstLater < 0 ? spans.length : firstLater);
}

export class Redactor implements Filter {
  readonly #searches: { finder: Finder; spans: Span[] }[];
  /** The input from `#writtenTo` on. */
  readonly #held = new ByteQueue();
  #writtenTo = 0;

  /** If two matches start at the same position, the mark gets the label of the earlier finder. */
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
    this.#held.add(chunk);
    let decidedTo = this.#writtenTo + this.#held.length;
    for (const { finder, spans } of this.#searches) {
      const found: Found = (start, end) => addSpan(spans, { start, end, label: finder.label });
      decidedTo = Math.min(decidedTo, finder.scan(chunk, isFinal, found));
    }
    const decided = this.#searches.flatMap(({ spans }) => takeBefore(spans, decidedTo));
    const pieces: Buffer[] = [];
    for (const { start, end, label } of decided.sort((left, right) => left.start - right.start)) {
      if (start >= this.#writtenTo) {
        pieces.push(this.#takeUpTo(start), Buffer.from(`[REDACTED:${label}]`));
      }
      this.#takeUpTo(end);
    }
    pieces.push(this.#takeUpTo(decidedTo));
    return Buffer.concat(pieces);
  }

  #takeUpTo(position: number): Buffer {
    const bytes = this.#held.take(Math.max(0, position - this.#writtenTo));
    this.#writtenTo += bytes.length;
    return bytes;
  }
}
