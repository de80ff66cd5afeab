/** Answers as a server of static files does: with ranges, If-Range and an ETag. */
import { createHash } from 'node:crypto';

/** An `answer` for `startUpstream`. `headers` are added, or made by a function from the bytes that are sent. */
export function fileAnswer(bytes, headers = {}, rangeHeader = 'range') {
  const etag = `"${createHash('md5').update(bytes).digest('hex')}"`;
  return ({ headers: asked }, response) => {
    const isCurrent = (asked['if-range'] ?? etag) === etag;
    const [, first, last] = (isCurrent && /^bytes=(\d*)-(\d*)$/.exec(asked[rangeHeader])) || [];
    const start = first === '' ? Math.max(0, bytes.length - last) : Number(first ?? 0);
    const end = first && last ? Math.min(bytes.length, Number(last) + 1) : bytes.length;
    if (first !== undefined && start >= bytes.length) {
      return response.writeHead(416, { 'content-range': `bytes */${bytes.length}` }).end('past the end');
    }
    const body = bytes.subarray(start, end);
    return response
      .writeHead(first === undefined ? 200 : 206, {
        etag,
        'accept-ranges': 'bytes',
        'content-length': body.length,
        ...(first !== undefined && { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` }),
        ...(typeof headers === 'function' ? headers(body) : headers),
      })
      .end(body);
  };
}
