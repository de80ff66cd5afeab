/** The bytes of a range, once they and a margin on both sides have scanned clean. */
import type { Scrubber } from '../scrubbing/scrubber.ts';
import { filtered, matchFailure, unchanging } from './filtering.ts';
import type { Span } from './ranges.ts';
import { otherRange, type Part } from './receive.ts';

/** `source` must be exactly the bytes of `given`. */
export async function* sliced(
  source: AsyncIterable<Buffer>,
  given: Span,
  { start, end }: Span,
  url: URL,
): AsyncGenerator<Buffer> {
  let place = given.start;
  for await (const chunk of source) {
    const piece = chunk.subarray(Math.max(0, start - place), Math.max(0, end - place));
    place += chunk.length;
    if (place > given.end) {
      throw otherRange(url);
    }
    if (piece.length > 0) {
      yield piece;
    }
  }
  if (place < given.end) {
    throw otherRange(url);
  }
}

/** Any form of the secret that overlaps the range lies whole within the margins, so only whole forms are sought. */
export function cleanPart(
  source: AsyncIterable<Buffer>,
  { served, wanted }: Part,
  scrubber: Scrubber,
  url: URL,
): AsyncIterable<Buffer> {
  const scanned = {
    start: Math.max(0, wanted.start - scrubber.margin),
    end: Math.min(served.size, wanted.end + scrubber.margin),
  };
  if (scanned.start < served.start || scanned.end > served.end) {
    throw otherRange(url);
  }
  const filter = unchanging(scrubber.newFilter('held'), () => matchFailure(url, scrubber));
  return sliced(filtered(sliced(source, served, scanned, url), filter), scanned, wanted, url);
}
