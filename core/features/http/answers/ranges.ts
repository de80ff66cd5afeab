/** Byte ranges as requests and answers spell them. */
import type { IncomingHttpHeaders } from 'node:http';
import { type OutboundRequest, refusal } from '../request.ts';

/** `last` is Infinity for the rest of the object. */
export type ByteRange = { first: number; last: number } | { suffix: number };

/** `end` is one past the last byte. */
export interface Span {
  start: number;
  end: number;
}

export interface Served extends Span {
  /** Infinity if the server does not say. */
  size: number;
}

const STANDARD = /^(request[-_])?range$/;
const ANY_SPELLING = /^(?!(content|if)[-_]range$)(.*[-_])?range$/;
const READING = ['GET', 'HEAD'];

/** On a write, a vendor's header says where the bytes go. One that counts no bytes, such as X-Date-Range, is no range. */
function rangeHeaders({ method, headers }: OutboundRequest): [string, string][] {
  return [...headers].filter(
    ([name, value]) =>
      STANDARD.test(name) ||
      (READING.includes(method) && ANY_SPELLING.test(name) && /^\s*bytes/i.test(value)),
  );
}

function parseRange(value: string): ByteRange {
  const [, first = '', last = ''] = /^\s*bytes\s*=\s*(\d{0,15})-(\d*)\s*$/i.exec(value) ?? [];
  const end = last === '' || !Number.isSafeInteger(Number(last)) ? Infinity : Number(last);
  if (first + last === '' || Number(first) > end) {
    throw refusal(
      'Only one range of bytes can be scrubbed, as in bytes=0-99, bytes=100- or bytes=-100.',
      "Make one call for each range. For rows, use the API's paging parameters.",
    );
  }
  if (first !== '') {
    return { first: Number(first), last: end };
  }
  return end === Infinity ? { first: 0, last: end } : { suffix: end };
}

/** Throws for a range that cannot be served. */
export function rangeOf(request: OutboundRequest): ByteRange | undefined {
  const [value, other] = new Set(rangeHeaders(request).map(([, each]) => each));
  if (value === undefined) {
    return undefined;
  }
  if (other !== undefined) {
    throw refusal('Two headers ask for different ranges.', 'Send one of them.');
  }
  if (![...READING, 'POST'].includes(request.method)) {
    throw refusal(`The broker sends no Range with ${request.method}.`, 'Leave it out.');
  }
  return parseRange(value);
}

/** What counts as personal data depends on the text before it, however far back, so no margin would do. */
export function requireServableRange(request: OutboundRequest, scrubsPersonalData: boolean): void {
  if (rangeOf(request) && scrubsPersonalData && request.method === 'GET') {
    throw refusal(
      "The secret's rules scrub personal data, which cannot be done to a range.",
      'Ask for the whole, in one call.',
    );
  }
}

export function widened(range: ByteRange, margin: number): ByteRange {
  return 'suffix' in range
    ? { suffix: range.suffix + margin }
    : { first: Math.max(0, range.first - margin), last: range.last + margin };
}

export function rangeText(range: ByteRange): string {
  if ('suffix' in range) {
    return `bytes=-${range.suffix}`;
  }
  return `bytes=${range.first}-${range.last === Infinity ? '' : range.last}`;
}

/** The request with another range, or with none, in each header that had one. */
export function withRange(request: OutboundRequest, range: ByteRange | undefined): OutboundRequest {
  const headers = new Map(request.headers);
  for (const [name] of rangeHeaders(request)) {
    if (range) {
      headers.set(name, rangeText(range));
    } else {
      headers.delete(name);
    }
  }
  // Azure refuses these for more than 4 MiB, and the digest that they ask for is dropped anyway.
  headers.delete('x-ms-range-get-content-md5');
  headers.delete('x-ms-range-get-content-crc64');
  if (!range) {
    headers.delete('if-range');
  }
  return { ...request, headers };
}

/** It is empty if the range lies past the end. */
export function spanIn(range: ByteRange, size: number): Span {
  return 'suffix' in range
    ? { start: Math.max(0, size - range.suffix), end: size }
    : { start: range.first, end: Math.min(size, range.last + 1) };
}

export function servedOf(headers: IncomingHttpHeaders): Served | undefined {
  const [, first, last, total] =
    /^bytes[ =](\d{1,15})-(\d{1,15})\/(\d{1,15}|\*)$/i.exec(headers['content-range'] ?? '') ?? [];
  const served = {
    start: Number(first),
    end: Number(last) + 1,
    size: total === '*' ? Infinity : Number(total),
  };
  return served.start < served.end && served.end <= served.size ? served : undefined;
}

export function isWhole({ start, end }: Span, size: number): boolean {
  return start === 0 && end === size;
}

export function contentRange({ start, end }: Span, size: number): string {
  return `bytes ${start}-${end - 1}/${size === Infinity ? '*' : size}`;
}
