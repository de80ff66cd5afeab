import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { brotliCompressSync, createGzip, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib';
import { rejectsWith } from '../../../support/broker.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';

const MARK = '[REDACTED:api]';

test('an echo is scrubbed however it is compressed, encoded or split', async (t) => {
  const world = await callingWorld(t);
  const answered = (bytes, headers) => {
    world.upstream.answer = async (_request, response) => {
      response.writeHead(200, headers);
      for (let start = 0; start < bytes.length; start += 5) {
        response.write(bytes.subarray(start, start + 5));
        await nextTurn();
      }
      response.end();
    };
    return world.http('/');
  };
  const plain = Buffer.from(`a ${KEY} b`);
  for (const [coding, bytes] of Object.entries({
    identity: plain,
    GZIP: gzipSync(plain),
    deflate: deflateSync(plain),
    br: brotliCompressSync(plain),
    zstd: zstdCompressSync(plain),
    'gzip, br': brotliCompressSync(gzipSync(plain)),
  })) {
    const { text, headers } = await answered(bytes, {
      'content-encoding': coding,
      'content-length': bytes.length,
    });
    assert.deepEqual(
      [text, headers['content-encoding'], headers['content-length']],
      [`a ${MARK} b`, undefined, undefined],
      coding,
    );
  }
  assert.equal(
    (await answered(gzipSync(plain), { 'transfer-encoding': 'gzip, chunked' })).text,
    `a ${MARK} b`,
  );
  await rejectsWith('upstream', answered(plain, { 'content-encoding': 'compress' }), /cannot be scrubbed/);
  await rejectsWith('upstream', answered(plain, { 'content-encoding': 'gzip' }), /does not decompress/);

  for (const form of [
    btoa(KEY),
    encodeURIComponent(KEY),
    Buffer.from(KEY).toString('hex'),
    KEY.replace('/', '\\/'),
    KEY.toLowerCase(),
  ]) {
    assert.match((await answered(Buffer.from(form))).text, /^\[REDACTED:api\].{0,2}$/, form);
  }
  assert.equal((await answered(Buffer.from(KEY, 'utf16le'))).text, `${MARK}\0`);
});

test('headers, a cut answer and a broken one give nothing away', async (t) => {
  const world = await callingWorld(t, { fields: { value: 'Planted-0123456789' } });
  const { upstream } = world;
  upstream.answer = (_request, response) =>
    response
      .writeHead(401, 'Planted-0123456789', { 'x-echo': 'a Planted-0123456789', 'Planted-0123456789': '1' })
      .end();
  const reply = await world.http('/');
  assert.equal(reply.headers['x-echo'], `a ${MARK}`);
  assert.doesNotMatch(JSON.stringify(reply), /planted/i);

  upstream.answer = (_request, response) => response.write('a Planted-012345678', () => response.destroy());
  const body = await world.stream('/');
  const received = [];
  await assert.rejects(
    async () => {
      for await (const chunk of body) {
        received.push(chunk);
      }
    },
    { code: 'upstream' },
  );
  assert.doesNotMatch(received.join(''), /Planted/);

  upstream.answer = (_request, response) => response.socket.end('Planted-0123456789 is no HTTP\r\n\r\n');
  await rejectsWith('upstream', world.http('/'), /^(?!.*Planted)/s);
});

test('server-sent events arrive one by one, also when compressed', async (t) => {
  const world = await callingWorld(t);
  const gzip = createGzip();
  world.upstream.answer = (_request, response) => {
    response
      .writeHead(200, { 'content-type': 'text/event-stream', 'content-encoding': 'gzip' })
      .flushHeaders();
    gzip.pipe(response);
  };
  const body = await world.stream('/');
  for (const [sent, expected] of [['data: p\n\n'], [`data: ${KEY}\n\n`, `data: ${MARK}\n\n`]]) {
    gzip.write(sent);
    gzip.flush();
    assert.equal(String((await body.next()).value), expected ?? sent);
  }
  gzip.end();
  assert.equal((await body.next()).done, true);
});

test('other data comes through byte for byte, tokens of its own included', async (t) => {
  const bytes = Buffer.concat([randomBytes(300_000), Buffer.from(` ghp_${'a1'.repeat(18)} planted-`)]);
  const world = await callingWorld(t, { answer: (_request, response) => response.end(bytes) });
  assert.ok((await world.http('/')).bytes.equals(bytes));
});
