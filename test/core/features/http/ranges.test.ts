import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { S3_KEYS, S3_REGION, startS3 } from '../../../clients/servers/s3.ts';
import { attempt, noise } from '../../../support/attempts.ts';
import { PROOF } from '../../../support/broker.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';
import { fileAnswer } from '../../../support/file-server.ts';

const FILE = noise(200_000);
const NOTHING = Buffer.alloc(0);
const HOLDS_SECRET = /^upstream: .* holds the secret/;
const OTHER_RANGE = /^upstream: .* did not answer with the range/;

function assertWithheld({ error, status, bytes }, pattern) {
  assert.match(error ?? `no failure, and the status ${status}`, pattern);
  assert.deepEqual([status, bytes], [undefined, NOTHING]);
}

function planted(text, place, file = FILE) {
  return Buffer.concat([file.subarray(0, place), Buffer.from(text), file.subarray(place)]);
}

test('each kind of range gets what it gets without the broker', async (t) => {
  const world = await callingWorld(t, { answer: fileAnswer(FILE) });
  const { etag } = (await attempt(world)).headers;
  const ranges =
    '0-0 0- 5-99 100000-100009 150000- 199999- 199990-999999 0-9223372036854775807 -1 -70000 -999999';
  for (const headers of [
    ...`${ranges} 200000- 200010-200020 900000- -0`.split(' ').map((range) => ({ range: `bytes=${range}` })),
    { range: 'bytes=100000-100009', 'if-range': etag },
    { range: 'bytes=100000-100009', 'if-range': '"older"' },
  ]) {
    for (const method of ['GET', 'HEAD']) {
      const direct = await fetch(world.upstream.origin, { method, headers });
      const ours = await attempt(world, headers, { method });
      const names = ['content-range', 'etag', 'accept-ranges', ...(direct.ok ? ['content-length'] : [])];
      assert.deepEqual(
        [ours.error, ours.status, ...names.map((name) => ours.headers[name] ?? null)],
        [undefined, direct.status, ...names.map((name) => direct.headers.get(name))],
        `${method} ${headers.range}`,
      );
      assert.ok(ours.bytes.equals(await direct.bytes()), headers.range);
    }
  }
});

test('no range gives any byte of the secret, in any form, and a range clear of it is served', async (t) => {
  const world = await callingWorld(t);
  const forms = [KEY, btoa(KEY), Buffer.from(KEY).toString('hex'), encodeURIComponent(KEY)];
  const near = fc.oneof(fc.integer({ min: -80, max: 80 }), fc.integer({ min: -40_000, max: 40_000 }));
  const seen = new Set();
  const property = fc.asyncProperty(
    fc.constantFrom(...forms),
    fc.constantFrom(0, 10, 100_000, FILE.length),
    fc.constantFrom('closed', 'open', 'suffix'),
    near,
    fc.oneof(fc.nat(8), fc.nat(50_000)),
    async (form, place, kind, offset, more) => {
      const file = planted(form, place);
      const start = Math.min(file.length - 1, Math.max(0, place + offset));
      const end = kind === 'closed' ? Math.min(file.length, start + more + 1) : file.length;
      const range = { closed: `${start}-${end - 1}`, open: `${start}-`, suffix: `-${end - start}` }[kind];
      world.upstream.answer = fileAnswer(file);
      const outcome = await attempt(world, { range: `bytes=${range}` });
      const distance = Math.max(place - end, start - place - form.length);
      seen.add(outcome.status);
      if (distance < 0 || (outcome.error && distance < 256)) {
        assertWithheld(outcome, HOLDS_SECRET);
      } else {
        assert.ok(outcome.bytes.equals(file.subarray(start, end)), outcome.error);
      }
    },
  );
  await fc.assert(property, { seed: 12, numRuns: 150 });
  assert.deepEqual(seen, new Set([206, undefined]));
});

test('a stored guess that is right in part is served like any other bytes', async (t) => {
  const world = await callingWorld(t);
  for (let length = 1; length < KEY.length - 1; length += 1) {
    for (const guess of [KEY.slice(0, length), KEY.slice(-length)]) {
      const file = Buffer.from(`${guess} # ${guess}\n`);
      world.upstream.answer = fileAnswer(file);
      const { error, bytes } = await attempt(world, { range: 'bytes=1-' });
      assert.deepEqual([error, bytes], [undefined, file.subarray(1)]);
    }
  }
});

test('the margin covers the longest form of a long value', async (t) => {
  const value = noise(30_000, 1).toString('base64');
  const world = await callingWorld(t, { fields: { username: 'a', password: 'password' } });
  await world.put(
    'api',
    { value },
    { ...PROOF, rules: { auth: { scheme: 'hmac', options: { header: 'X-Mac', template: '{path}' } } } },
  );
  await world.grant(['api'], { level: 'use' });
  const form = Buffer.from(value).toString('hex');
  world.upstream.answer = fileAnswer(planted(form, 150_000));
  for (const place of [150_000, 150_000 + form.length - 1]) {
    assertWithheld(await attempt(world, { range: `bytes=${place}-${place}` }), HOLDS_SECRET);
  }
});

test('a long range stops before the secret, short of its declared length', async (t) => {
  const file = planted(KEY, 2_500_000, noise(3_000_000));
  const world = await callingWorld(t, { answer: fileAnswer(file) });
  const { error, headers, bytes } = await attempt(world, { range: 'bytes=1000-2500003' });
  assert.match(error, HOLDS_SECRET);
  assert.equal(headers['content-length'], '2499004');
  assert.ok(bytes.length <= 2_499_000 && bytes.equals(file.subarray(1000, 1000 + bytes.length)));
});

test('a range has no digest, and a whole object keeps its own', async (t) => {
  const names =
    'content-md5 digest content-digest x-amz-checksum-crc32 x-goog-hash x-ms-content-crc64 x-sha256';
  const digests = (body) => {
    const digest = createHash('md5').update(body).digest('hex');
    const named = Object.fromEntries(names.split(' ').map((name) => [name, digest]));
    return { ...named, etag: `W/"${digest}"`, 'x-amz-meta-md5': 'stored' };
  };
  const world = await callingWorld(t, { answer: fileAnswer(FILE, digests) });
  for (const method of ['GET', 'HEAD']) {
    const { headers } = await attempt(world, { range: 'bytes=50000-50001' }, { method });
    assert.doesNotMatch(JSON.stringify(headers), /[\da-f]{32}/);
    assert.equal(headers['x-amz-meta-md5'], 'stored');
  }
  assert.partialDeepStrictEqual((await attempt(world)).headers, digests(FILE));
  world.upstream.answer = (_request, response) =>
    response.writeHead(200, { ...digests(KEY), etag: '"1"', 'content-length': KEY.length }).end(KEY);
  assert.doesNotMatch(JSON.stringify((await attempt(world)).headers), /[\da-f]{32}/);
});

test('other spellings of a range get the same margins', async (t) => {
  const world = await callingWorld(t);
  for (const name of ['x-ms-range', 'x-amz-range', 'request-range', 'x_ms_range']) {
    world.upstream.answer = fileAnswer(planted(KEY, 100_000), {}, name);
    assert.deepEqual(
      (await attempt(world, { [name]: 'bytes=50000-50009' })).bytes,
      FILE.subarray(50_000, 50_010),
    );
    assertWithheld(await attempt(world, { [name]: 'bytes=100001-100003' }), HOLDS_SECRET);
  }
  world.upstream.answer = (_request, response) => response.end();
  const others = { 'x-ms-range': 'bytes=0-511', 'x-date-range': '2024-2025' };
  await attempt(world, others, { method: 'PUT' });
  assert.partialDeepStrictEqual(world.upstream.seen.at(-1).headers, others);
});

test('a range that cannot be served is refused before anything is sent', async (t) => {
  const world = await callingWorld(t, { answer: fileAnswer(FILE) });
  for (const range of ['bytes=0-1,5-6', 'items=0-9', '0-9', 'bytes=5-2', 'bytes=-', 'bytes=0x1-2']) {
    assertWithheld(await attempt(world, { range }), /^against_rules: Only one range of bytes/);
  }
  assertWithheld(await attempt(world, { range: 'bytes=0-1', 'x-ms-range': 'bytes=2-3' }), /different ranges/);
  assertWithheld(await attempt(world, { range: 'bytes=0-1' }, { method: 'PUT' }), /no Range with PUT/);
  await world.setRules({ scrub: ['emails'] });
  assertWithheld(await attempt(world, { range: 'bytes=0-1' }), /^against_rules: .*personal data/);
  assert.equal(world.upstream.seen.length, 0);
  assert.equal((await attempt(world, {}, { method: 'HEAD' })).headers['accept-ranges'], undefined);
});

test('a server that answers another question is not believed', async (t) => {
  const world = await callingWorld(t);
  const file = planted(KEY, 100_000);
  const answered = (status, headers, body, asked = { range: 'bytes=100000-100009' }, params = {}) => {
    world.upstream.answer = (_request, response) => response.writeHead(status, headers).end(body);
    return attempt(world, asked, params);
  };
  const piece = file.subarray(100_000, 100_010);
  const exact = { 'content-range': `bytes 100000-100009/${file.length}` };
  const wide = { 'content-range': `bytes 60000-139999/${file.length}` };
  assertWithheld(await answered(206, exact, piece), OTHER_RANGE);
  assertWithheld(await answered(200, exact, piece), OTHER_RANGE);
  assertWithheld(await answered(206, { 'content-range': 'bytes 0-9/200027' }, piece), OTHER_RANGE);
  assertWithheld(await answered(206, { 'content-type': 'multipart/byteranges' }, piece), OTHER_RANGE);
  assertWithheld(await answered(206, wide, file.subarray(60_000, 100_010)), OTHER_RANGE);
  assertWithheld(await answered(206, wide, FILE), OTHER_RANGE);
  assertWithheld(
    await answered(206, { ...wide, 'content-encoding': 'gzip' }, gzipSync(FILE)),
    /compressed object/,
  );
  for (const [status, headers] of [
    [206, exact],
    [200, exact],
    [404, exact],
    [206, {}],
  ]) {
    assertWithheld(await answered(status, headers, piece, {}), /no Range header asked for/);
  }
  assertWithheld(
    await answered(200, { 'accept-ranges': 'bytes' }, FILE, undefined, { method: 'POST' }),
    /with a POST/,
  );
  const page = await answered(
    206,
    { 'content-range': '0-0/9', 'content-type': 'application/json' },
    '[1]',
    {},
  );
  assert.deepEqual([page.status, page.headers['content-range'], String(page.bytes)], [206, '0-0/9', '[1]']);
});

test('a server that ignores a range gives the whole, and one that cuts it and says 200 gives nothing', async (t) => {
  const world = await callingWorld(t, { answer: (_request, response) => response.end(FILE) });
  const whole = await attempt(world, { range: 'bytes=100000-' });
  assert.ok(whole.status === 200 && whole.bytes.equals(FILE));

  // The margin would begin one byte into the key.
  const file = planted(KEY, 100_000);
  world.upstream.answer = ({ headers }, response) =>
    response.end(file.subarray(/\d+/.exec(headers.range)?.[0]));
  assertWithheld(await attempt(world, { range: `bytes=${100_001 + 32 * 1024}-` }), OTHER_RANGE);

  await world.setRules({ ask: ['GET'] });
  const [, request] = /Request (\d+)/.exec((await attempt(world, { range: 'bytes=100000-' })).error);
  await world.call('requests.approve', { request: Number(request), selection: 'all', ...PROOF });
  world.upstream.seen.length = 0;
  assertWithheld(await attempt(world, { range: 'bytes=100000-' }), /approved for one/);
  assert.equal(world.upstream.seen.length, 1);
});

test('If-Range does not hide that an object is compressed', async (t) => {
  const stored = gzipSync(FILE);
  const world = await callingWorld(t, {
    answer: (request, response) =>
      fileAnswer(stored, request.headers['if-range'] ? {} : { 'content-encoding': 'gzip' })(
        request,
        response,
      ),
  });
  const { etag } = (await attempt(world, {}, { method: 'HEAD' })).headers;
  assertWithheld(await attempt(world, { range: 'bytes=1-', 'if-range': etag }), /compressed object/);
});

test('a server that refuses a margin past either end still serves the range', async (t) => {
  const file = FILE.subarray(0, 1000);
  const world = await callingWorld(t, {
    answer: (request, response) =>
      /-\d{4}/.test(request.headers.range)
        ? response.writeHead(416).end()
        : fileAnswer(file)(request, response),
  });
  assert.deepEqual((await attempt(world, { range: 'bytes=-10' })).bytes, file.subarray(-10));
  assert.deepEqual((await attempt(world, { range: 'bytes=5-9' })).bytes, file.subarray(5, 10));
});

test("S3's ranges and numbered parts are signed as they are sent, and scanned across their ends", async (t) => {
  const s3 = await startS3(t);
  const auth = { scheme: 'aws-sigv4', options: { region: S3_REGION, service: 's3' } };
  const world = await callingWorld(t, { fields: S3_KEYS, rules: { hosts: [s3.host], auth } });
  const parts = [noise(70_000, 1), noise(70_000, 2), noise(10, 3)];
  s3.put('b/clean', parts);
  s3.put('b/single', parts[0]);
  const get = (url, headers) => attempt(world, { 'x-amz-checksum-mode': 'ENABLED', ...headers }, { url });
  assert.deepEqual((await get('/b/clean', { range: 'bytes=70000-70009' })).bytes, parts[1].subarray(0, 10));
  assert.match(s3.seen[0].headers.authorization, /SignedHeaders=host;range;/);
  for (const [index, part] of parts.entries()) {
    const { status, headers, bytes } = await get(`/b/clean?partNumber=${index + 1}`);
    assert.deepEqual(
      [status, headers['x-amz-mp-parts-count'], headers['x-amz-checksum-crc32']],
      [206, '3', undefined],
    );
    assert.ok(bytes.equals(part));
  }
  assert.ok((await get('/b/single?partNumber=1')).bytes.equals(parts[0]));

  const secret = Buffer.from(S3_KEYS.secret_access_key);
  s3.put('b/split', [
    Buffer.concat([parts[0], secret.subarray(0, 20)]),
    Buffer.concat([secret.subarray(20), parts[1]]),
  ]);
  assertWithheld(await get('/b/split?partNumber=1'), HOLDS_SECRET);
  assertWithheld(await get('/b/split?partNumber=2'), HOLDS_SECRET);
});
