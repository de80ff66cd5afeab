/**
 * The API of the benchmark, in its own process. `/bytes/N` is N bytes of JSON lines, `/file/N` the same as a file that
 * serves ranges, and `/gzip/N` an object of N bytes that is stored compressed. Any other path is a small object.
 */
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';

const SMALL = JSON.stringify({
  items: Array.from({ length: 20 }, (_, id) => ({ id, title: `Order number ${id}` })),
});
const BLOCK = Buffer.alloc(50_000, `${SMALL}\n`);

/** A gzip member as long as a block. Its comment makes up the length. */
function gzipBlock() {
  const member = gzipSync(randomBytes(40_000).toString('hex'));
  const comment = Buffer.from(`${'-'.repeat(BLOCK.length - member.length - 1)}\0`);
  return Buffer.concat([
    member.subarray(0, 3),
    Buffer.of(0x10),
    member.subarray(4, 10),
    comment,
    member.subarray(10),
  ]);
}

function* blocks(block, start, end) {
  for (let place = start; place < end; place += block.length - (place % block.length)) {
    yield block.subarray(place % block.length);
  }
}

function sendLarge(kind, length, request, response) {
  const start = Number(/\d+/.exec(request.headers.range)?.[0] ?? 0);
  response.writeHead(request.headers.range ? 206 : 200, {
    ...(kind !== 'bytes' && { 'accept-ranges': 'bytes', 'content-length': length - start }),
    ...(kind === 'gzip' && { 'content-encoding': 'gzip' }),
    ...(request.headers.range && { 'content-range': `bytes ${start}-${length - 1}/${length}` }),
  });
  pipeline(blocks(kind === 'gzip' ? gzipBlock() : BLOCK, start, length), response).catch(() =>
    response.destroy(),
  );
}

process.once('message', ({ cert, key, authorization }) => {
  let connections = 0;
  const server = createServer({ cert, key, keepAliveTimeout: 600_000 }, (request, response) => {
    const [, kind, length] = /^\/(bytes|file|gzip)\/(\d+)$/.exec(request.url) ?? [];
    if (request.headers.authorization !== authorization) {
      response.writeHead(401).end();
    } else if (length) {
      sendLarge(kind, Number(length), request, response);
    } else {
      response.setHeader('content-type', 'application/json').end(SMALL);
    }
  });
  server.on('connection', () => {
    connections += 1;
  });
  process.on('message', () => process.send(connections));
  server.listen(0, '127.0.0.1', () => process.send(server.address().port));
});
