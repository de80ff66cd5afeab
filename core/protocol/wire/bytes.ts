/** A message with bulk data: its JSON on the first line, and then the bytes. */
import { messageTooLarge } from '../errors.ts';

export const BYTES_TYPE = 'application/octet-stream';

export type Bytes = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const LINE_FEED = 0x0a;

export async function splitFirstLine(
  chunks: AsyncIterable<Uint8Array>,
  mostBytes: number,
  onKept?: (bytes: number) => void,
): Promise<{ line: Uint8Array[]; rest: AsyncIterable<Uint8Array> }> {
  const iterator = chunks[Symbol.asyncIterator]();
  const line: Uint8Array[] = [];
  let after: Uint8Array | undefined;
  for (let length = 0; after === undefined; ) {
    const { done, value } = await iterator.next();
    const chunk: Uint8Array = done ? Uint8Array.of(LINE_FEED) : value;
    const end = chunk.indexOf(LINE_FEED);
    line.push(end < 0 ? chunk : chunk.subarray(0, end));
    after = end < 0 ? undefined : chunk.subarray(end + 1);
    length += end < 0 ? chunk.length : end;
    if (length > mostBytes) {
      throw messageTooLarge();
    }
    onKept?.(chunk.length);
  }
  async function* rest(first: Uint8Array): AsyncGenerator<Uint8Array> {
    yield first;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { line, rest: rest(after) };
}
