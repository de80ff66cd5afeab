/** A caller who chooses the request, and what is stored around the secret. */
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { brotliCompressSync, constants, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib';
import { attempt, noise } from '../../../support/attempts.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';
import { fileAnswer } from '../../../support/file-server.ts';

const MIB = 1024 * 1024;
const MARGIN = 32 * 1024;
const ANY = { 'accept-encoding': '*' };
const HOLDS_SECRET = /^upstream: .* holds the secret/;

const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const tagOf = (bytes) => `"${createHash('md5').update(bytes).digest('hex')}"`;

/** As a framework does that makes a weak ETag from the bytes which it is about to send. */
function taggingAnswer(file) {
  return ({ headers }, response) => {
    const [, first, last] = /(\d+)-(\d+)/.exec(headers.range).map(Number);
    const body = file.subarray(first, last + 1);
    response.setHeader('etag', `W/${tagOf(body)}`);
    if (headers['if-match']) {
      return response.writeHead(412).end('changed');
    }
    if ((headers['if-none-match'] ?? headers.if_none_match)?.includes(tagOf(body))) {
      return response.writeHead(304).end();
    }
    return response.writeHead(206, { 'content-range': `bytes ${first}-${last}/${file.length}` }).end(body);
  };
}

test('a condition on a range does not confirm a guess at one byte of the secret', async (t) => {
  const known = noise(MARGIN + 9);
  const world = await callingWorld(t, { answer: taggingAnswer(joined(known, KEY)) });
  for (const name of ['if-none-match', 'if_none_match']) {
    for (const [method, range, before] of [
      ['GET', 'bytes=0-9', known],
      ['HEAD', `bytes=${known.length}-${known.length}`, ''],
    ]) {
      for (const guess of [KEY[0], '?']) {
        world.upstream.seen.length = 0;
        const { status } = await attempt(world, { range, [name]: tagOf(joined(before, guess)) }, { method });
        assert.deepEqual([status, world.upstream.seen.length], [206, 1], `${method} ${name} ${guess}`);
      }
    }
  }
});

test('a failed condition does not give the digest of a range', async (t) => {
  const world = await callingWorld(t, { answer: taggingAnswer(joined(noise(MARGIN + 9), KEY)) });
  const { status, headers } = await attempt(world, { range: 'bytes=0-9', 'if-match': '"other"' });
  assert.deepEqual([status, headers.etag], [412, undefined]);
});

test('If-None-Match on a range still works with a strong ETag', async (t) => {
  const file = noise(1000);
  const world = await callingWorld(t, {
    answer: (request, response) =>
      [tagOf(file), '*'].includes(request.headers['if-none-match'])
        ? response.writeHead(304).end()
        : fileAnswer(file)(request, response),
  });
  for (const method of ['GET', 'HEAD']) {
    for (const [tag, status] of [
      [tagOf(file), 304],
      ['*', 304],
      ['"older"', 206],
    ]) {
      const outcome = await attempt(world, { range: 'bytes=5-9', 'if-none-match': tag }, { method });
      assert.equal(outcome.status, status);
    }
  }
});

test('a range is not answered with the whole because its margin reached past the end', async (t) => {
  const world = await callingWorld(t);
  for (const file of [noise(1000), noise(100_000)]) {
    world.upstream.answer = ({ headers }, response) => {
      const isPastEnd = Number(/\d+$/.exec(headers.range)?.[0]) >= file.length;
      fileAnswer(file)({ headers: isPastEnd ? {} : headers }, response);
    };
    const range = `bytes=${file.length - 100}-${file.length - 1}`;
    for (const condition of [{}, { 'if-range': tagOf(file) }]) {
      const { status, bytes } = await attempt(world, { range, ...condition });
      assert.deepEqual([status, bytes.equals(file.subarray(-100))], [206, true]);
    }
    const { status, bytes } = await attempt(world, { range, 'if-range': '"older"' });
    assert.deepEqual([status, bytes.equals(file)], [200, true]);
  }
});

test('a stored file that holds the secret fails at any size, and an error keeps its mark', async (t) => {
  const world = await callingWorld(t);
  const text = Buffer.from(`TOKEN=${KEY}\n`);
  for (const kind of [
    { 'content-type': 'binary/octet-stream' },
    { 'content-type': 'text/plain', 'accept-ranges': 'bytes' },
    { 'content-type': 'application/json', 'last-modified': new Date(0).toUTCString() },
    { 'content-type': 'text/csv', 'content-disposition': 'attachment' },
  ]) {
    for (const [framing, body] of [
      [{ 'content-length': text.length }, text],
      [{}, text],
      [{ 'content-encoding': 'gzip' }, gzipSync(text)],
    ]) {
      world.upstream.answer = (_request, response) =>
        response.writeHead(200, { ...kind, ...framing }).end(body);
      const { error, bytes } = await attempt(world);
      assert.match(error ?? String(bytes), HOLDS_SECRET, JSON.stringify([kind, framing]));
    }
    world.upstream.answer = (_request, response) =>
      response.writeHead(401, { ...kind, 'content-length': text.length }).end(text);
    assert.equal(String((await attempt(world)).bytes), 'TOKEN=[REDACTED:api]\n');
  }
});

test("wrapped base64 is found where the decoder's output breaks at its line end", async (t) => {
  const world = await callingWorld(t);
  const encoded = btoa(KEY);
  const firstLine = `${encoded.slice(0, 20)}\n`.padStart(constants.Z_DEFAULT_CHUNK);
  const body = gzipSync(`${firstLine}${encoded.slice(20)}\n`);
  world.upstream.answer = (_request, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip', 'content-length': body.length }).end(body);
  assert.match(String((await attempt(world)).bytes).trim(), /^\[REDACTED:api\].{0,4}$/);
});

test('a stored file is not decompressed if its compressed bytes hold the secret', async (t) => {
  const value = 'abefijmnqr12569uvyz';
  const world = await callingWorld(t, { fields: { value } });
  // In this deflate block each byte of the key is a Huffman code, and decodes to one other byte.
  const blockStart = [0x78, 0x9c, 0xfb, 0xff, 0xff, 0xff, 0xff, 0xff];
  const stored = joined(blockStart, value, 'a'.repeat(40_000));
  world.upstream.answer = fileAnswer(stored, { 'content-encoding': 'deflate' });
  const { error, bytes } = await attempt(world);
  assert.equal(bytes.length, 0);
  assert.match(error, HOLDS_SECRET);
});

test('compressed data that is cut short is neither released nor taken for whole', async (t) => {
  const world = await callingWorld(t);
  const plain = `${noise(300).toString('hex')} ${KEY} ${noise(300, 1).toString('hex')}`;
  for (const [coding, compress] of Object.entries({
    gzip: gzipSync,
    deflate: deflateSync,
    br: brotliCompressSync,
    zstd: zstdCompressSync,
  })) {
    for (const asked of [ANY, {}]) {
      world.upstream.answer = fileAnswer(compress(plain).subarray(0, -1), { 'content-encoding': coding });
      const { error, bytes } = await attempt(world, asked);
      assert.match(
        error ?? `${coding} gave ${bytes.length} bytes`,
        /does not decompress|holds the secret|cannot be scrubbed/,
      );
    }
  }
});

test('a small Zstandard object cannot make the broker keep a huge window', async (t) => {
  const world = await callingWorld(t);
  const withWindow = (log) => joined([0x28, 0xb5, 0x2f, 0xfd, 0, (log - 10) << 3, 0x11, 0, 0], 'ok');
  for (const asked of [ANY, {}]) {
    world.upstream.answer = fileAnswer(withWindow(23), { 'content-encoding': 'zstd' });
    assert.equal((await attempt(world, asked)).error, undefined);
    world.upstream.answer = fileAnswer(withWindow(27), { 'content-encoding': 'zstd' });
    assert.match((await attempt(world, asked)).error ?? 'no failure', /window of more than 8 MiB/);
  }
});

test('what the broker holds of a download is not given once the grant has ended', async (t) => {
  const headers = { 'content-encoding': 'gzip', 'content-type': 'application/x-tar' };
  const world = await callingWorld(t, { answer: fileAnswer(gzipSync(noise(1.5 * MIB)), headers) });
  const body = await world.stream('/');
  await body.next();
  await world.call('vault.lock', {});
  await assert.rejects(body.next(), /during the call/);
});
