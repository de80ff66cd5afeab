/** What the clients of the load run do. A step that throws is an error for a good client. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { KEYS } from './services.ts';

function message(method, body, token, length = Buffer.byteLength(body)) {
  const headers = ['Host: 127.0.0.1', 'Connection: close', `Content-Length: ${length}`];
  const head = [`POST /v1/${method} HTTP/1.1`, ...headers, `Authorization: Bearer ${token}`];
  return `${head.join('\r\n')}\r\n\r\n${body}`;
}

/** Whole and small, so that the broker's refusal always arrives. */
const REFUSED = [
  (_random, token) => message('secrets.get', '{"id": ', token),
  (random, token) => message(`no.such${random.below(1e9)}`, '{}', token),
  (random) => message('secrets.list', '{"unknown":1}', random.bytes(32).toString('hex')),
  () => 'POST /v1/secrets.list HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nnonsense\r\n',
];

const RUBBISH = [
  ...REFUSED,
  (random) => random.bytes(1 + random.below(5000)),
  (_random, token) => message('secrets.get', '{"id":', token, 500),
  (_random, token) => message('secrets.get', '{}', token, 2 ** 40),
  (_random, token) => message('secrets.get', '['.repeat(50_000), token),
  (_random, token) => message('secrets.get', JSON.stringify({ id: 'x'.repeat(500_000) }), token),
  () => `POST /v1/secrets.list HTTP/1.1\r\nLong: ${'x'.repeat(100_000)}\r\n\r\n`,
  () => '',
];

export function clientKinds({ rig, services, token, values }) {
  const ids = Object.keys(values);
  const transports = {
    socket: rig.connect,
    async listener() {
      const socket = connect(Number(new URL(services.url).port), '127.0.0.1');
      await once(socket, 'connect');
      return socket;
    },
  };

  const ON_SOCKET = [
    async (id) => assert.equal((await rig.call('secrets.get', { id })).value, values[id]),
    async (id) => assert.equal((await rig.call('secret.show', { id })).id, id),
    async () => assert.equal((await rig.call('secrets.list', { glob: 'load/*' })).length, ids.length),
    async (id) => {
      const { body } = await rig.stream('http.call', { id: 'api', url: `${services.api.origin}/${id}` });
      assert.equal(JSON.parse(body).url, `/${id}`);
      assert.ok(!body.includes(KEYS.api));
    },
  ];

  const ON_LISTENER = [
    async (id) =>
      assert.equal(JSON.parse(await services.post(token, '/v1/secrets.get', { id })).value, values[id]),
    async (id) => assert.match(await services.chat(token, id, false), /private answer/),
    async (id) => assert.match(await services.chat(token, id, true), /\[DONE\]/),
  ];

  /** Sends a few bytes at a time, and is late to read. */
  const slow = (transport) => async (random) => {
    const id = random.pick(ids);
    const whole = message('secrets.get', JSON.stringify({ id }), token);
    const socket = (await transports[transport]()).on('error', () => undefined);
    for (let at = 0; at < whole.length; at += 25) {
      socket.write(whole.slice(at, at + 25));
      await sleep(random.below(200));
    }
    await sleep(random.below(500));
    assert.ok(
      (await text(socket)).includes(JSON.stringify({ value: values[id] })),
      'A slow client got no value',
    );
  };

  /** Hangs up at a random moment, heard or not. Then sends more, and waits for the refusal. */
  const rubbish = (transport) => async (random) => {
    const socket = (await transports[transport]()).on('error', () => undefined);
    let said = '';
    socket.on('data', (chunk) => (said += chunk)).write(random.pick(RUBBISH)(random, token));
    await sleep(random.below(500));
    socket.destroy();
    assert.match(said, /^(HTTP\/1\.1 4|$)/);

    const patient = await transports[transport]();
    patient.write(random.pick(REFUSED)(random, token));
    assert.match(await text(patient), /^HTTP\/1\.1 4/);
  };

  const anyOf = (steps) => (random) => random.pick(steps)(random.pick(ids));
  return [
    { name: 'socket', count: 120, step: anyOf(ON_SOCKET) },
    { name: 'listener', count: 30, step: anyOf(ON_LISTENER) },
    { name: 'slow, socket', count: 15, step: slow('socket') },
    { name: 'slow, listener', count: 10, step: slow('listener') },
    { name: 'rubbish, socket', count: 15, step: rubbish('socket') },
    { name: 'rubbish, listener', count: 10, step: rubbish('listener') },
  ];
}
