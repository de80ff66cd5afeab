/**
 * A compressed body as the server sent it, released only once what it decodes to has scanned clean. It goes out in
 * batches, a whole batch late: a block's tables and literals come before any of its output, and say what is in it.
 */
import { randomInt } from 'node:crypto';
import { finished } from 'node:stream/promises';
import type { Failure } from '../../../protocol/errors.ts';
import type { Filter, Scrubber } from '../scrubbing/scrubber.ts';
import { type Decoder, newDecoder } from './codings.ts';
import { filtered, matchFailure, unchanging, withheld } from './filtering.ts';

const MIB = 1024 * 1024;
/** More than a block of zlib or Zstandard. One of Brotli may hold 16 MiB. */
const BATCH_BYTES = MIB;
const BROTLI_BATCH_BYTES = 16 * MIB;
/** So that the amount released before a match does not measure how well the secret compressed beside a guess. */
const MOST_JITTER = MIB / 4;
const MOST_BATCHES_HELD = 4;
/** gzip and deflate cannot pass this ratio, which applies beyond the allowance. */
const MOST_EXPANSION = 1100;
const EXPANSION_ALLOWANCE = 64 * MIB;

interface Batch {
  chunks: Buffer[];
  /** How much had been decoded when its last chunk was. */
  decodedTo: number;
}

/** Decodes what it is given, scans the result and throws it away. */
class DecodingScan {
  encodedBytes = 0;
  decodedBytes = 0;
  /** The decoded bytes that can be part of no match. */
  clearedBytes = 0;
  readonly #decoder: Decoder;
  readonly #filter: Filter;
  readonly #url: URL;
  readonly #ended: Promise<void>;

  constructor(coding: string, filter: Filter, url: URL) {
    this.#decoder = newDecoder(coding).on('data', (chunk: Buffer) => this.#scan(chunk));
    this.#filter = filter;
    this.#url = url;
    this.#ended = finished(this.#decoder, { writable: false });
    this.#ended.catch(() => undefined);
  }

  async write(chunk: Buffer): Promise<void> {
    const decoder = this.#decoder;
    this.encodedBytes += chunk.length;
    // A decoder that fails does not call back.
    await new Promise<void>((resolve) => {
      const done = (): void => resolve(void decoder.off('close', done));
      decoder.on('close', done).write(chunk, done);
    });
    if (decoder.errored) {
      throw decoder.errored;
    }
    // The decoder stops at the end of its format. What follows could be compressed too, and has not been read.
    if (decoder.bytesWritten !== this.encodedBytes) {
      throw withheld(this.#url, 'sent bytes after the end of its compressed data');
    }
  }

  async end(): Promise<void> {
    this.#decoder.end();
    await this.#ended;
    this.#filter.end();
  }

  close(): void {
    this.#decoder.destroy();
  }

  #scan(chunk: Buffer): void {
    this.decodedBytes += chunk.length;
    try {
      if (this.decodedBytes > EXPANSION_ALLOWANCE + MOST_EXPANSION * this.encodedBytes) {
        throw withheld(this.#url, `sent compressed data that grows more than ${MOST_EXPANSION}-fold`);
      }
      this.clearedBytes += this.#filter.push(chunk).length;
    } catch (error) {
      this.#decoder.destroy(error as Error);
    }
  }
}

export async function* cleanEncoded(
  source: AsyncIterable<Buffer>,
  coding: string,
  scrubber: Scrubber,
  url: URL,
): AsyncGenerator<Buffer> {
  const onMatch = (): Failure => matchFailure(url, scrubber);
  const batchBytes = coding === 'br' ? BROTLI_BATCH_BYTES : BATCH_BYTES;
  const mostBatches = MOST_BATCHES_HELD + Math.ceil((2 * scrubber.margin) / batchBytes);
  const scan = new DecodingScan(coding, unchanging(scrubber.newFilter('held'), onMatch), url);
  const batches: Batch[] = [];
  let chunks: Buffer[] = [];
  let batchEnd = batchBytes + randomInt(MOST_JITTER);
  try {
    // The encoded bytes are scanned too, for gzip's name, comment and extra field, and Zstandard's skipped frames.
    for await (const chunk of filtered(source, unchanging(scrubber.newSecretFilter('held'), onMatch))) {
      await scan.write(chunk);
      chunks.push(chunk);
      if (scan.encodedBytes >= batchEnd) {
        batches.push({ chunks, decodedTo: scan.decodedBytes });
        chunks = [];
        batchEnd = scan.encodedBytes + batchBytes + randomInt(MOST_JITTER);
      }
      while (batches[1] && batches[1].decodedTo < scan.clearedBytes) {
        yield* batches.shift()?.chunks ?? [];
      }
      if (batches.length > mostBatches) {
        throw withheld(url, 'sent megabytes of compressed data that decode to almost nothing');
      }
    }
    await scan.end();
    yield* [...batches.flatMap((batch) => batch.chunks), ...chunks];
  } finally {
    scan.close();
  }
}
