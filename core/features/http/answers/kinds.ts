/** What an answer's headers say that it is. */
import type { IncomingHttpHeaders } from 'node:http';

const TEXT_TYPE = /^text\/|json|xml$|yaml|script|graphql|urlencoded|^multipart\//;

function mediaType(headers: IncomingHttpHeaders): string {
  return (headers['content-type'] ?? '').replace(/;.*/s, '').trim().toLowerCase();
}

export function isEventStream(headers: IncomingHttpHeaders): boolean {
  return mediaType(headers) === 'text/event-stream';
}

/** A mark in place of some of its bytes would leave it corrupt. An answer with no type counts as text. */
export function isBinary(headers: IncomingHttpHeaders): boolean {
  const type = mediaType(headers);
  return type !== '' && !TEXT_TYPE.test(type);
}

export function offersRanges(headers: IncomingHttpHeaders): boolean {
  return /\bbytes\b/i.test(headers['accept-ranges'] ?? '');
}

/** A file or a stored object, as opposed to text that an API wrote for this call. */
export function isDownload(headers: IncomingHttpHeaders): boolean {
  return (
    isBinary(headers) ||
    offersRanges(headers) ||
    headers['last-modified'] !== undefined ||
    /^\s*attachment/i.test(headers['content-disposition'] ?? '')
  );
}

/** Some APIs answer 206 for a page of rows, and count the rows in Content-Range. */
export function isPageOfRows(headers: IncomingHttpHeaders): boolean {
  return /^(?!\s*bytes)./i.test(headers['content-range'] ?? '') && /json|csv/.test(mediaType(headers));
}
