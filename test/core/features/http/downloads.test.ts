import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  brotliCompressSync,
  constants,
  deflateRawSync,
  deflateSync,
  gzipSync,
  zstdCompressSync,
} from 'node:zlib';
import * as fc from 'fast-check';
import { attempt, noise } from '../../../support/attempts.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';
import { fileAnswer } from '../../../support/file-server.ts';

const MIB = 1024 * 1024;
const ANY = { 'accept-encoding': '*' };
const BINARY = { 'content-type': 'application/octet-stream' };
const HOLDS_SECRET = /^upstream: .* holds the secret/;
const COMPRESSORS = {
  gzip: gzipSync,
  deflate: deflateSync,
  br: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } }),
  zstd: zstdCompressSync,
};

const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

async function downloadingWorld(t, options) {
  const world = await callingWorld(t, options);
  world.stored = (bytes, headers, asked = ANY, params = {}) => {
    world.upstream.answer = fileAnswer(bytes, headers);
    return attempt(world, asked, params);
  };
  world.written = (bytes, headers, asked = ANY, params = {}) => {
    world.upstream.answer = (_request, response) =>
      response.writeHead(200, { 'content-length': bytes.length, ...headers }).end(bytes);
    return attempt(world, asked, params);
  };
  return world;
}

function assertWithheld({ error, headers, bytes }, pattern) {
  assert.match(error ?? 'no failure', pattern);
  assert.deepEqual([headers, bytes.length], [undefined, 0]);
}

function assertExact({ error, headers, bytes }, sent, coding) {
  assert.deepEqual(
    [error, headers?.['content-length'], headers?.['content-encoding']],
    [undefined, String(sent.length), coding],
  );
  assert.ok(bytes.equals(sent));
}

test('a file arrives byte for byte with its length, and a binary one that holds the secret does not', async (t) => {
  const world = await downloadingWorld(t);
  for (const length of [0, 10, MIB, 3 * MIB]) {
    assertExact(await world.written(noise(length), BINARY), noise(length));
    assertExact(await world.stored(noise(length), { 'content-type': 'text/csv' }), noise(length));
  }
  assertWithheld(await world.written(joined(noise(100), KEY), BINARY), HOLDS_SECRET);
  const { error, bytes } = await world.written(joined(noise(2 * MIB), KEY), BINARY);
  assert.match(error, HOLDS_SECRET);
  assert.ok(bytes.length <= 2 * MIB);
});

test('text keeps its mark, whatever its size, and then has no length', async (t) => {
  const world = await downloadingWorld(t);
  for (const [before, type] of [
    ['', { 'content-type': 'text/plain' }],
    [' '.repeat(2 * MIB), { 'content-type': 'application/json' }],
  ]) {
    const { headers, bytes } = await world.written(joined(before, KEY, '\n'), type);
    assert.deepEqual(
      [headers['content-length'], String(bytes) === `${before}[REDACTED:api]\n`],
      [undefined, true],
    );
  }
});

test('an object that is stored compressed arrives as it is stored', async (t) => {
  const world = await downloadingWorld(t);
  for (const [coding, compress] of Object.entries(COMPRESSORS)) {
    const headers = {
      'content-encoding': coding,
      'content-type': 'text/plain',
      'x-amz-checksum-crc32': 'AAAAAA==',
    };
    for (const stored of ['', 'some text', noise(4 * MIB)].map((plain) => compress(Buffer.from(plain)))) {
      const outcome = await world.stored(stored, headers);
      assertExact(outcome, stored, coding);
      assert.equal(outcome.headers['x-amz-checksum-crc32'], 'AAAAAA==');
    }
    const stored = compress(Buffer.from('some text'));
    assertExact(await world.stored(stored, headers, { ...ANY, range: 'bytes=0-' }), stored, coding);
    assertExact(
      await world.stored(stored, headers, { 'accept-encoding': `${coding};q=0.5` }),
      stored,
      coding,
    );
    assertExact(await world.stored(stored, { ...headers, ...BINARY }, {}), stored, coding);
    assert.partialDeepStrictEqual((await world.stored(stored, headers, ANY, { method: 'HEAD' })).headers, {
      'content-encoding': coding,
      'content-length': String(stored.length),
    });
    const { headers: ofText, bytes } = await world.stored(stored, headers, {});
    assert.deepEqual(
      [String(bytes), Object.keys(ofText).sort()],
      ['some text', ['content-type', 'date', 'etag']],
    );
  }
  const members = joined(gzipSync('one'), gzipSync('two'));
  assertExact(await world.stored(members, { 'content-encoding': 'gzip' }), members, 'gzip');
});

test('no compressed byte is released from where the secret lies', async (t) => {
  const world = await downloadingWorld(t);
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(COMPRESSORS)),
    fc.constantFrom(KEY, btoa(KEY), Buffer.from(KEY, 'utf16le')),
    fc.oneof(fc.nat(300), fc.integer({ min: MIB, max: 4 * MIB })),
    fc.nat(200_000),
    async (coding, form, before, after) => {
      // The spaces make the block compress, so that the key is not among the encoded bytes as it is.
      const plain = joined(noise(before), ' '.repeat(200_000), form, ' '.repeat(after));
      const { error, bytes } = await world.stored(COMPRESSORS[coding](plain), { 'content-encoding': coding });
      assert.match(error, HOLDS_SECRET);
      assert.ok(bytes.length <= Math.max(0, before - MIB / 2), `${bytes.length} of ${before}`);
    },
  );
  await fc.assert(property, { seed: 12, numRuns: 40 });
});

test('the secret cannot ride beside the compressed data', async (t) => {
  const world = await downloadingWorld(t);
  const clean = gzipSync('clean');
  const hidden = gzipSync(`${KEY} `.repeat(50));
  const withField = (flag, ...field) =>
    joined(clean.subarray(0, 3), [flag], clean.subarray(4, 10), ...field, clean.subarray(10));
  const skipped = joined([0x50, 0x2a, 0x4d, 0x18, KEY.length, 0, 0, 0], KEY);
  assert.equal(hidden.includes(KEY), false);
  for (const [coding, stored, pattern = HOLDS_SECRET] of [
    ['gzip', withField(4, [KEY.length, 0], KEY)],
    ['gzip', withField(8, KEY, [0])],
    ['gzip', withField(16, KEY, [0])],
    ['gzip', joined(clean, KEY)],
    ['gzip', joined(clean, hidden)],
    ['zstd', joined(skipped, zstdCompressSync('clean'))],
    ['gzip', joined(clean, [0], hidden), /after the end of its compressed data/],
    ['gzip', hidden.subarray(0, 25), /does not decompress/],
    ['gzip, gzip', gzipSync(hidden), /compressed twice/],
    ...['deflate', 'br', 'zstd'].map((name) => [
      name,
      joined(COMPRESSORS[name]('clean'), hidden),
      /after the end/,
    ]),
  ]) {
    assertWithheld(await world.stored(stored, { 'content-encoding': coding }), pattern);
  }
});

test('megabytes of empty blocks between its halves do not let the first half out', async (t) => {
  const world = await downloadingWorld(t);
  const flushed = (text) => deflateRawSync(text, { finishFlush: constants.Z_SYNC_FLUSH });
  for (const [gap, pattern] of [
    [3_000_000, /^upstream/],
    [9_000_000, /almost nothing/],
  ]) {
    const empty = Buffer.alloc(gap, Buffer.of(0, 0, 0, 0xff, 0xff));
    const stored = joined([0x78, 0x9c], flushed(KEY.slice(0, 20)), empty, flushed(KEY.slice(20)));
    assertWithheld(await world.stored(stored, { 'content-encoding': 'deflate' }), pattern);
  }
});

test('a decompression bomb is given up', async (t) => {
  const world = await downloadingWorld(t);
  const bomb = Buffer.concat(Array(100).fill(zstdCompressSync(Buffer.alloc(10 * MIB))));
  assertWithheld(await world.stored(bomb, { 'content-encoding': 'zstd' }), /grows more than 1100-fold/);
});

test('how well a guess compressed beside the secret is not told', async (t) => {
  const world = await downloadingWorld(t);
  const headers = { 'content-encoding': 'gzip', 'content-type': 'application/json' };
  const echo = (padding) => gzipSync(joined(noise(padding), `${KEY.slice(0, 9)} ${KEY}`));
  assertWithheld(await world.written(echo(0), headers), HOLDS_SECRET);
  for (const outcome of [
    await world.written(echo(0), headers, ANY, { method: 'HEAD' }),
    await world.written(echo(4 * MIB), headers),
  ]) {
    assert.deepEqual([outcome.status, outcome.headers['content-length']], [200, undefined]);
  }
});

test('personal data is marked in text, and fails a file that cannot be changed', async (t) => {
  const world = await downloadingWorld(t, { rules: { scrub: ['emails'] } });
  const rows = Buffer.from(`${'a row\n'.repeat(200_000)}ann@example.com\n`);
  const text = { 'content-type': 'text/csv' };
  const zipped = { ...text, 'content-encoding': 'gzip' };
  for (const { bytes } of [await world.stored(rows, text), await world.stored(gzipSync(rows), zipped, {})]) {
    assert.match(String(bytes.subarray(-30)), /a row\n\[REDACTED:email\]\n$/);
  }
  assertWithheld(await world.stored(gzipSync(rows), zipped), /data that its rules scrub/);
  assertExact(await world.stored(gzipSync('a row'), zipped), gzipSync('a row'), 'gzip');
});
