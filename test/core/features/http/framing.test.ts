import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer as createHttp2Server, createSecureServer } from 'node:http2';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { attempt } from '../../../support/attempts.ts';
import { callingWorld } from '../../../support/calling.ts';
import { needs } from '../../../support/needs.ts';
import { newCertificates } from '../../../support/upstream.ts';

/** Node's parser takes a lone H after a body for the start of the next answer, and raises no error. */
const KEY = 'sk_9f3a71c0be52d846Zq7Lm2Xw8Rt5Yv1Bn4HTH';
const ECHO = `Bearer ${KEY}`;

const head = (...lines) => `${['HTTP/1.1 200 OK', ...lines].join('\r\n')}\r\n\r\n`;

async function rawWorld(t) {
  const world = await callingWorld(t, { fields: { value: KEY } });
  world.raw = (write) => {
    world.upstream.answer = (_request, { socket }) => write(socket);
    return attempt(world);
  };
  return world;
}

test('an echo whose Content-Length is short by any amount gives no part of the key', async (t) => {
  const world = await rawWorld(t);
  for (const padding of ['', ' '.repeat(1_100_000)]) {
    for (let missing = 1; missing < KEY.length; missing += padding ? 13 : 1) {
      const length = `Content-Length: ${padding.length + ECHO.length - missing}`;
      const { error, bytes } = await world.raw((socket) => socket.write(head(length) + padding + ECHO));
      assert.match(error, /sent more than its Content-Length declared/, `${missing} short`);
      assert.equal(String(bytes).trim(), '');
    }
  }
});

test('nor does it when the rest of the key comes in a later read', async (t) => {
  const world = await rawWorld(t);
  // The wait for surplus bytes never ends by itself here, so the machine's pace plays no part.
  t.mock.method(globalThis, 'setTimeout', () => ({ unref() {} }));
  for (const connection of ['keep-alive', 'close']) {
    const { error, bytes } = await world.raw(async (socket) => {
      socket.write(
        head(`Content-Length: ${ECHO.length - 1}`, `Connection: ${connection}`) + ECHO.slice(0, -1),
      );
      for (let turn = 0; turn < 5; turn += 1) {
        await nextTurn();
      }
      socket.write(ECHO.slice(-1));
    });
    assert.deepEqual([/sent more than/.test(error), bytes.length], [true, 0]);
  }
});

test('a body of the right length passes however it ends, and keeps its connection', async (t) => {
  const world = await callingWorld(t, { fields: { value: KEY } });
  for (const body of [KEY.slice(0, -1), 'sk_000000', 'H', '{}']) {
    world.upstream.answer = (_request, response) => response.end(body);
    assert.equal((await world.http('/')).text, body);
  }
  assert.equal(world.upstream.connections, 1);
  world.upstream.answer = (_request, { socket }) => socket.end(`${head('Content-Length: 2')}ok\r\n`);
  assert.equal((await world.http('/')).text, 'ok');
});

test('a body that ends with its connection is withheld if it ends inside any key, right or wrong', async (t) => {
  const world = await rawWorld(t);
  for (let length = 6; length < KEY.length; length += 1) {
    for (const start of [KEY.slice(0, length), 'sk_0'.padEnd(length, '0')]) {
      const { error, bytes } = await world.raw((socket) => socket.end(`${head()}Bearer ${start}`));
      assert.deepEqual([/closed the connection inside/.test(error), bytes.length], [true, 0], start);
    }
  }
  for (const body of ['Unauthorized', '{"id":"a1b2c3d4"}', 'a1b2c3d4\n', '1700000000', ECHO]) {
    const { error, bytes } = await world.raw((socket) => socket.end(head() + body));
    assert.deepEqual([error, String(bytes)], [undefined, body.replace(KEY, '[REDACTED:api]')]);
  }
});

test('a reset is not taken for the end of a body that has no length', async (t) => {
  const world = await rawWorld(t);
  let open = null;
  world.upstream.answer = (_request, { socket }) => {
    open = socket;
    socket.write(`${head()}first\n\nBearer sk_`);
  };
  const body = await world.stream('/');
  assert.equal(String((await body.next()).value), 'first\n\n');
  open.resetAndDestroy();
  await assert.rejects(body.next(), /the connection broke \(ECONNRESET\)/);
});

test('an encoding is seen after any number of headers, and a long header passes up to a limit', async (t) => {
  const world = await rawWorld(t);
  const zipped = gzipSync(`${ECHO}\n`.repeat(20));
  for (const count of [1010, 5000]) {
    const fillers = Array.from({ length: count }, (_, index) => `x-${index}: a`);
    const { headers, bytes } = await world.raw((socket) =>
      socket.end(Buffer.concat([Buffer.from(head(...fillers, 'Content-Encoding: gzip')), zipped])),
    );
    assert.deepEqual([String(bytes), headers[`x-${count - 1}`]], ['Bearer [REDACTED:api]\n'.repeat(20), 'a']);
  }
  const withHeader = (length) => world.raw((socket) => socket.end(head(`x-long: ${'a'.repeat(length)}`)));
  assert.equal((await withHeader(20_000)).headers['x-long'].length, 20_000);
  assert.match((await withHeader(140_000)).error, /headers of its answer are over the limit of 128 KiB/);
  assert.match((await world.raw((socket) => socket.end('SSH-2.0\r\n'))).error, /not valid HTTP\/1.1/);
});

test('a server with only HTTP/2 is named as such', needs('openssl'), async (t) => {
  const world = await rawWorld(t);
  const { ca, ...identity } = newCertificates();
  for (const [scheme, server] of [
    ['https', createSecureServer(identity)],
    ['http', createHttp2Server()],
  ]) {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    t.after(() => server.close());
    const origin = `${scheme}://127.0.0.1:${server.address().port}`;
    await world.setRules({ hosts: [origin], ca });
    assert.match((await attempt(world, {}, { url: origin })).error, /speaks only HTTP\/2/, scheme);
  }
});
