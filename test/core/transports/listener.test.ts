import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { describeListener, hostCheck, urlOf } from '../../../core/transports/network/config.ts';
import { BOUNDS, listenOnNetwork } from '../../../core/transports/network/server.ts';
import { Strikes } from '../../../core/transports/network/strikes.ts';
import { brokerWithSecrets, PROOF, rejectsWith } from '../../support/broker.ts';
import { needs } from '../../support/needs.ts';
import { until } from '../../support/processes.ts';
import { remoteWorld } from '../../support/remote.ts';
import { newCertificates, startUpstream } from '../../support/upstream.ts';

const LIST = 'GET /api/v1/variables';
const MIB = 1024 * 1024;

async function rawClient(t, url, text = '') {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  t.after(() => socket.destroy());
  await once(socket, 'connect');
  socket.write(text);
  return socket;
}

function head(token, path, length) {
  return `POST ${path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\nContent-Length: ${length}\r\n\r\n`;
}

test('it is off until turned on, and a start that fails leaves it as it was', async (t) => {
  const world = await brokerWithSecrets(t);
  assert.deepEqual(await world.call('serve.status'), {
    running: false,
    url: null,
    listen: null,
    tls: false,
    hosts: [],
    problem: null,
  });
  const { url, listen } = await world.call('serve.start', { listen: 'localhost:0', ...PROOF });
  const taken = await startUpstream(t);
  await rejectsWith(
    'conflict',
    world.call('serve.start', { listen: taken.host, ...PROOF }),
    /another program has that port/,
  );
  await rejectsWith(
    'bad_input',
    world.call('serve.start', { listen: 'example.com:1', ...PROOF }),
    /IP address/,
  );
  assert.equal((await fetch(`${url}/api/v1/health`)).status, 200);
  assert.equal((await world.call('serve.start', { listen, ...PROOF })).url, url);
});

test('beyond loopback it needs a certificate, whose names it answers to', needs('openssl'), () => {
  const { cert, key } = newCertificates('DNS:desk.test,IP:192.0.2.7');
  for (const listen of ['0.0.0.0:1', '[::]:1', '192.0.2.7:1']) {
    assert.throws(() => describeListener({ listen, hosts: [] }), /needs TLS/);
  }
  const config = { listen: '0.0.0.0:1', hosts: ['alias'], tls: { cert, key } };
  assert.match(describeListener(config).join(), /other machines.*DNS:desk.test/);
  assert.equal(urlOf(config, '0.0.0.0', 1), 'https://desk.test:1');
  const names = ['desk.test', '192.0.2.7', 'alias', 'localhost', 'x.desk.test', '192.0.2.8'];
  assert.deepEqual(names.filter(hostCheck(config)), names.slice(0, 4));
  assert.throws(
    () => describeListener({ ...config, tls: { cert, key: newCertificates().key } }),
    /not the certificate's/,
  );
  assert.throws(() => describeListener({ ...config, tls: { cert: key, key } }), /cannot be read/);
});

test('web pages and other host names are refused, token or not', async (t) => {
  const world = await remoteWorld(t);
  const token = await world.token();
  for (const headers of [
    { origin: world.url },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
    { host: 'rebound.test' },
    { host: 'localhost.rebound.test' },
  ]) {
    for (const route of [LIST, 'GET /api/v1/health', 'OPTIONS /v1/models']) {
      const reply = await world.send(token, route, undefined, headers);
      assert.deepEqual([reply.status, reply.headers['access-control-allow-origin']], [403, undefined]);
    }
  }
  const tunnelled = await world.send(token, LIST, undefined, { host: 'LOCALHOST:9' });
  assert.deepEqual([tunnelled.status, tunnelled.headers['cache-control']], [200, 'no-store']);
});

test('wrong tokens are slowed and then refused unheard, and right ones go on', async (t) => {
  const now = { monotonic: 0 };
  const strikes = new Strikes(() => now);
  const delays = Array.from({ length: 30 }, () => strikes.add('a').delayMs);
  assert.deepEqual(
    [delays[4], delays[5], delays[6], delays[29], strikes.add('b').delayMs],
    [0, 100, 200, 2000, 0],
  );
  now.monotonic += 60_000;
  assert.equal(strikes.add('a').delayMs, 0);

  const world = await remoteWorld(t);
  const token = await world.token();
  const replies = await Promise.all(Array.from({ length: 61 }, () => world.send('wrong', LIST)));
  assert.deepEqual(
    replies
      .filter(({ status }) => status !== 401)
      .map(({ status, headers }) => [status, headers['retry-after']]),
    [[429, '60']],
  );
  assert.equal((await world.send(token, LIST)).status, 200);
  assert.equal((await world.audit('token.unknown')).length, 1);
});

test('sizes are bounded: headers, a message, and what one token has under way', async (t) => {
  const world = await remoteWorld(t);
  const [token, other] = [await world.token(), await world.token()];
  assert.equal((await world.send(token, LIST, undefined, { 'x-a': 'a'.repeat(17_000) })).status, 431);
  const [said] = await once(await rawClient(t, world.url, head(token, '/v1/execute', 16 * MIB + 1)), 'data');
  assert.match(String(said), /^HTTP\/1.1 413 /);

  const sockets = [];
  for (let count = 0; count < 4; count += 1) {
    sockets.push(
      await rawClient(t, world.url, head(token, '/v1/secrets.list', 16 * MIB) + ' '.repeat(16 * MIB - 1)),
    );
  }
  const statusOf = async (each) => (await world.method(each, 'secrets.list', { glob: '*' })).status;
  await until(async () => (await statusOf(token)) === 429);
  assert.equal(await statusOf(other), 200);
  sockets[0].destroy();
  await until(async () => (await statusOf(token)) === 200);
});

test('slow clients and surplus connections are dropped, and one that waits for the human is not', async (t) => {
  const world = await remoteWorld(t);
  const token = await world.token({ level: 'list' });
  const upstream = await startUpstream(t);
  await world.put('api', { value: 'planted-api-key' }, { rules: { hosts: [upstream.host] } });
  const user = await world.token();
  const bounds = { ...BOUNDS, greetingMs: 500, stallMs: 500, reviewMs: 50 };
  const quick = await listenOnNetwork(world.broker, { listen: '127.0.0.1:0', hosts: [] }, bounds);
  const few = await listenOnNetwork(
    world.broker,
    { listen: '127.0.0.1:0', hosts: [] },
    { ...BOUNDS, connectionsOfAddress: 2 },
  );
  t.after(() => [quick, few].forEach((each) => void each.close()));
  const post = (who, name, params) =>
    rawClient(t, quick.url, head(who, `/v1/${name}`, JSON.stringify(params).length) + JSON.stringify(params));

  const { id } = (await world.method(token, 'secrets.request', { references: ['notion'] })).json;
  const waiting = await post(token, 'requests.wait', { request: id, seconds: 100 });
  let isCut = false;
  upstream.answer = (_request, response) => {
    const more = () => response.write(Buffer.alloc(MIB));
    response.on('drain', more).on('close', () => {
      isCut = true;
    });
    more();
  };
  await post(user, 'http.call', { id: 'api', url: '/' });
  for (const text of ['', 'GET / HTTP/1.1\r\nHost: loc', `${head(token, '/v1/secrets.list', 9)}{`]) {
    await once((await rawClient(t, quick.url, text)).resume(), 'close');
  }
  await until(() => isCut);
  await world.call('requests.deny', { request: id });
  assert.match(String(await once(waiting, 'data')), /"status":"denied"/);

  const [first] = [await rawClient(t, few.url), await rawClient(t, few.url)];
  await once((await rawClient(t, few.url)).resume(), 'close');
  first.write('GET /api/v1/health HTTP/1.1\r\nHost: localhost\r\n\r\n');
  assert.match(String(await once(first, 'data')), /^HTTP\/1.1 200 /);
});

test('a message of too many values, or too deep, is refused unparsed; text counts as one value', async (t) => {
  const world = await remoteWorld(t);
  const token = await world.token({ level: 'list' });
  const statusOf = async (messages) =>
    (await world.send(token, 'POST /v1/chat/completions', `{"model":"x","messages":${messages}}`)).status;
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  const text = JSON.stringify([{ role: 'user', content: '\\"[{,'.repeat(300_000) }]);
  assert.deepEqual(
    [
      await statusOf(`[${Array(199_998).fill(0)}]`),
      await statusOf(`[${Array(199_997).fill(0)}]`),
      await statusOf(nested(100)),
      await statusOf(nested(99)),
      await statusOf(text),
    ],
    [413, 400, 413, 400, 404],
  );
});

test("several tokens' messages share one limit, and leave room for a token that sends little", async (t) => {
  const world = await remoteWorld(t);
  const size = 15 * 1024 * 1024;
  let answers = '';
  const sockets = [];
  t.after(() => sockets.map((socket) => socket.destroy()));
  // Each token stays below its own 64 MiB, and together they pass the 128 MiB.
  for (const token of [await world.token(), await world.token(), await world.token()]) {
    for (let count = 0; count < 3; count += 1) {
      const socket = connect(new URL(world.url).port, '127.0.0.1').on('error', () => {});
      sockets.push(socket.on('data', (bytes) => (answers += bytes)));
      socket.write(
        `POST /v1/secrets.list HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer ${token}\r\n` +
          `Content-Length: ${size + 1}\r\n\r\n`,
      );
      await new Promise((resolve) => socket.write(Buffer.alloc(size, ' '), resolve));
    }
  }
  await until(() => answers.includes('near its limit of 128 MiB of messages'));
  assert.equal((await world.method(await world.token(), 'secrets.list')).status, 200);
});
