/** Content and transfer codings. We ask for none, but a stored object has its own, and a server may compress unasked. */
import type { IncomingHttpHeaders } from 'node:http';
import { pipeline, type Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import type { Pairs } from '../request.ts';
import { withheld } from './filtering.ts';

export type Decoder = Transform & zlib.Zlib;

const MOST_CODINGS = 3;
/** The last three are labels that uploaders leave on objects which are stored as they are. */
const NO_CODING = ['', 'identity', 'chunked', 'aws-chunked', 'none', 'utf-8'];

/** HTTP allows Zstandard a window of 8 MiB (RFC 9659). A few stored bytes could otherwise claim 128 MiB for each call. */
const ZSTD_WINDOW_LOG = 23;

function newZstdDecoder(): Decoder {
  return zlib.createZstdDecompress({ params: { [zlib.constants.ZSTD_d_windowLogMax]: ZSTD_WINDOW_LOG } });
}

/**
 * Node has no Zstandard before 22.15. Some later versions, 22.20 among them, stop after the first frame and take data
 * that is cut short for whole, so its last block would be released unscanned.
 */
function hasSoundZstd(): boolean {
  if (!('zstdDecompressSync' in zlib)) {
    return false;
  }
  const frame = zlib.zstdCompressSync('a');
  try {
    zlib.zstdDecompressSync(frame.subarray(0, -1));
    return false;
  } catch {
    return zlib.zstdDecompressSync(Buffer.concat([frame, frame])).toString() === 'aa';
  }
}

const DECODERS = new Map<string, (() => Decoder) | undefined>([
  ['gzip', zlib.createGunzip],
  ['x-gzip', zlib.createGunzip],
  ['deflate', zlib.createInflate],
  ['br', zlib.createBrotliDecompress],
  ['zstd', hasSoundZstd() ? newZstdDecoder : undefined],
]);

function codingsIn(header = ''): string[] {
  return header
    .toLowerCase()
    .split(/[\s,]+/)
    .filter((name) => !NO_CODING.includes(name));
}

/** Each list is in the order in which its codings were applied. */
export function codingsOf(headers: IncomingHttpHeaders): { content: string[]; transfer: string[] } {
  return {
    content: codingsIn(headers['content-encoding']),
    transfer: codingsIn(headers['transfer-encoding']),
  };
}

/** The codings that a caller's Accept-Encoding names, `*` included. */
export function acceptedCodings(headers: Pairs): string[] {
  return headers
    .filter(([name]) => name.toLowerCase() === 'accept-encoding')
    .flatMap(([, value]) => value.split(','))
    .filter((entry) => !/;\s*q=0(\.0*)?\s*$/i.test(entry))
    .flatMap((entry) => codingsIn(entry.replace(/;.*/s, '')));
}

export function requireDecodable(codings: string[], url: URL): void {
  if (codings.length > MOST_CODINGS || codings.some((name) => !DECODERS.get(name))) {
    throw withheld(url, 'answered in an encoding that cannot be scrubbed');
  }
}

/** For a coding that `requireDecodable` has passed. */
export function newDecoder(coding: string): Decoder {
  return (DECODERS.get(coding) as () => Decoder)();
}

export function decoded(body: AsyncIterable<Buffer>, codings: string[]): AsyncIterable<Buffer> {
  return codings.reduceRight((source, name) => pipeline(source, newDecoder(name), () => undefined), body);
}
