/** Refuses a backup that would exhaust the broker's heap, which would end the broker and every grant with it. */
import { constants } from 'node:buffer';
import { getHeapStatistics } from 'node:v8';
import { Failure } from '../../protocol/errors.ts';

const MIB = 1024 * 1024;
const SHARE_OF_HEAP = 2 / 3;
/** V8's limit includes up to this much for young objects, where nothing can stay. */
const YOUNG_GENERATION_BYTES = 192 * MIB;
const LINE_FEED = 0x0a;

function lastingHeapBytes(): number {
  const { heap_size_limit: total } = getHeapStatistics();
  return Math.max(total - YOUNG_GENERATION_BYTES, total / 4);
}

export class MemoryBudget {
  readonly #limit = lastingHeapBytes() * SHARE_OF_HEAP;
  #kept = 0;

  keep(bytes: number): void {
    this.#kept += bytes;
    this.#requireRoom(0);
  }

  /** Passes the chunks on, unless a line grows too long to parse. While it is parsed it is in memory twice. */
  async *watch(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let lineBytes = 0;
    for await (const chunk of chunks) {
      const end = chunk.lastIndexOf(LINE_FEED);
      lineBytes = end < 0 ? lineBytes + chunk.length : chunk.length - end - 1;
      this.#requireRoom(lineBytes > constants.MAX_STRING_LENGTH ? Infinity : 2 * lineBytes);
      yield chunk;
    }
  }

  #requireRoom(bytes: number): void {
    if (this.#kept + bytes > this.#limit) {
      throw new Failure(
        'limit',
        `Reading this backup needs more than the ${Math.floor(this.#limit / MIB)} MiB of memory that the broker can spare.`,
        'Nothing was changed. Open it on a computer with more memory.',
      );
    }
  }
}
