import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { connect as connectTls } from 'node:tls';
import { WebSocket, WebSocketServer } from 'ws';
import { agentCaller, PROOF, rejectsWith } from '../../../support/broker.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';
import { needs } from '../../../support/needs.ts';
import { until } from '../../../support/processes.ts';
import { newCertificates, startUpstream } from '../../../support/upstream.ts';

async function openProxy(t, world, params) {
  const gone = new AbortController();
  t.after(() => gone.abort());
  let notices: Promise<string> | undefined;
  const send = (bytes) => {
    notices = text(bytes);
  };
  const opened = await world.call(
    'proxy.open',
    { references: ['api'], ...params },
    { signal: gone.signal, send },
  );
  const { port, username, password } = new URL(opened.url);
  const token = { 'proxy-authorization': `Basic ${btoa(`${username}:${password}`)}` };
  const start = (path, { headers, body, ...options } = {}) =>
    request({
      host: '127.0.0.1',
      port,
      path,
      agent: false,
      setHost: false,
      headers: { ...token, ...headers },
      ...options,
    }).end(body);
  return {
    ...{ ...opened, port, notices, start, leave: () => gone.abort() },
    async call(path, options) {
      const [response] = await once(start(path, options), 'response');
      return { status: response.statusCode, headers: response.headers, text: await text(response) };
    },
    async tunnel(host, options) {
      const [response, socket] = await once(start(host, { method: 'CONNECT', ...options }), 'connect');
      return { status: response.statusCode, socket: socket.on('error', () => {}) };
    },
  };
}

function exchange(socket, ...lines) {
  socket.write(`${[...lines, 'Connection: close'].join('\r\n')}\r\n\r\n`);
  return text(socket);
}

function isClosed({ port }) {
  return assert.rejects(once(connect(port, '127.0.0.1'), 'connect'), { code: 'ECONNREFUSED' });
}

test('it opens only with grants, gives no value, and asks once for what is missing', async (t) => {
  const world = await callingWorld(t, { fields: { value: KEY, webhook: 'planted-webhook' } });
  const proxy = await openProxy(t, world);
  assert.doesNotMatch(JSON.stringify(proxy), /planted|PRIVATE KEY/);
  assert.deepEqual(
    proxy.variables.map(({ isUnused }) => isUnused),
    [false, true],
  );
  await rejectsWith('against_rules', openProxy(t, world, { references: ['slack'] }), /nothing to proxy/);
  await world.grant(['slack'], { level: 'use' });
  await rejectsWith('not_approved', openProxy(t, world, { references: ['api', 'slack'] }), /not run/);
  await world.call('grants.revoke', { id: 'api' });
  await rejectsWith('pending', openProxy(t, world, { references: ['api', 'slack'], ask: {} }));
  const [{ items }, ...others] = await world.call('requests.list');
  assert.deepEqual(others, []);
  assert.deepEqual(
    items.map(({ number, id, fields, level }) => `${number} ${id}:${fields} ${level}`),
    ['1 api:value use', '2 slack:token run'],
  );
  await world.grant(['api'], { level: 'use', thisAgent: true });
  const stranger = { caller: agentCaller(666) };
  await rejectsWith('not_approved', world.download('proxy.open', { references: ['api'] }, stranger));
});

test('a long header of a request arrives whole', async (t) => {
  const world = await callingWorld(t, { answer: (_request, response) => response.end() });
  world.upstream.server.maxHeaderSize = 64 * 1024;
  const proxy = await openProxy(t, world);
  const headers = { host: world.upstream.host, 'x-long': 'x'.repeat(20_000) };
  assert.equal((await proxy.call(`${world.upstream.origin}/`, { headers })).status, 200);
  assert.equal(world.upstream.seen[0].headers['x-long'], headers['x-long']);
});

test('a wrong token gets nothing', async (t) => {
  const world = await callingWorld(t);
  const proxy = await openProxy(t, world);
  for (const given of ['', `Basic ${btoa('agent-password:guess')}`]) {
    const headers = { 'proxy-authorization': given };
    assert.equal((await proxy.call(`${world.upstream.origin}/`, { headers })).status, 407);
    assert.equal((await proxy.tunnel(world.upstream.host, { headers })).status, 407);
  }
  assert.equal(world.upstream.connections, 0);
});

test('only the CONNECT target says where a call goes', needs('openssl'), async (t) => {
  const world = await callingWorld(t, { certificates: newCertificates() });
  const { host, seen } = world.upstream;
  const other = await startUpstream(t);
  const proxy = await openProxy(t, world);
  const send = async (options, ...lines) => {
    const { socket } = await proxy.tunnel(host);
    return exchange(connectTls({ socket, host: '127.0.0.1', ca: proxy.certificate, ...options }), ...lines);
  };
  assert.match(
    await send({}, 'GET / HTTP/1.1', `Host: ${other.host}`),
    /^HTTP\/1.1 403.*another method, host/s,
  );
  assert.match(await send({}, `GET ${other.origin}/ HTTP/1.1`), /^HTTP\/1.1 400/);
  assert.match(await send({}, `CONNECT ${other.host} HTTP/1.1`), /^HTTP\/1.1 400/);
  assert.match(await send({}, 'GET /a/../b HTTP/1.1'), /^HTTP\/1.1 403/);
  assert.match(await send({}, 'GET / HTTP/1.1', 'Connection: upgrade', 'Upgrade: h2c'), /^HTTP\/1.1 403/);
  await assert.rejects(send({ servername: 'localhost' }, 'GET / HTTP/1.1'), {
    code: 'ERR_TLS_CERT_ALTNAME_INVALID',
  });
  assert.deepEqual(seen, []);
  assert.match(
    await send({}, 'GET /me HTTP/1.1', `Host: ${host}`),
    /^HTTP\/1.1 200.*Bearer \[REDACTED:api\]/s,
  );
  assert.equal(seen[0].headers.authorization, `Bearer ${KEY}`);
  assert.equal(other.connections, 0);
});

test('other hosts get what was sent and no secret, or with `only` nothing', async (t) => {
  const world = await callingWorld(t);
  const other = await startUpstream(t);
  const proxy = await openProxy(t, world);
  const authorization = `Bearer ${proxy.variables[0].value}`;
  await proxy.call(`${other.origin}/a`, { method: 'POST', body: 'text', headers: { authorization } });
  assert.deepEqual(other.seen[0].headers, {
    host: other.host,
    authorization,
    'content-length': '4',
    connection: 'close',
  });
  const { socket } = await proxy.tunnel(other.host);
  assert.match(await exchange(socket, 'GET /b HTTP/1.1', `Host: ${world.upstream.host}`), /^HTTP\/1.1 200/);
  assert.equal(other.seen[1].headers.authorization, undefined);
  assert.equal(world.query("SELECT * FROM audit WHERE action = 'proxy.tunnel'").length, 1);
  const strict = await openProxy(t, world, { only: true });
  assert.equal((await strict.call(`${other.origin}/`)).status, 403);
  assert.equal((await strict.tunnel(other.host)).status, 403);
  assert.equal(other.connections, 2);
});

test('an answer of another host keeps long and many headers', async (t) => {
  const many = Object.fromEntries(Array.from({ length: 1100 }, (_, index) => [`x-${index}`, 'a']));
  const other = await startUpstream(t, {
    answer: (_request, response) => response.writeHead(200, { ...many, 'x-long': 'a'.repeat(20_000) }).end(),
  });
  const proxy = await openProxy(t, await callingWorld(t));
  const outgoing = proxy.start(`${other.origin}/`, { maxHeaderSize: 100_000 });
  outgoing.maxHeadersCount = 0;
  const [{ statusCode, headers }] = await once(outgoing, 'response');
  assert.deepEqual([statusCode, headers['x-1099'], headers['x-long']?.length], [200, 'a', 20_000]);
});

test('refusals are HTTP errors, and are told', async (t) => {
  const world = await callingWorld(t, { rules: { allow: ['GET'], rate: '2/min' } });
  const url = `${world.upstream.origin}/`;
  const proxy = await openProxy(t, world);
  const refused = await proxy.call(url, { method: 'PUT', body: 'text' });
  assert.deepEqual([refused.status, JSON.parse(refused.text).error.code], [403, 'against_rules']);
  world.upstream.answer = (_, response) => response.destroy();
  assert.equal((await proxy.call(url)).status, 502);
  world.upstream.answer = (_, response) => response.write('half', () => response.destroy());
  await assert.rejects(proxy.call(url), { code: 'ECONNRESET' });
  const limited = await proxy.call(url);
  assert.deepEqual([limited.status, limited.headers['retry-after']], [429, '60']);
  proxy.leave();
  assert.match(await proxy.notices, /do not allow PUT.*connection broke.*limit of 2\/min/s);
  await isClosed(proxy);
});

test('a call that needs approval waits, and is made once with its body', async (t) => {
  const world = await callingWorld(t, { rules: { ask: ['POST'] } });
  const post = (proxy) =>
    proxy.call(`${world.upstream.origin}/pay`, { method: 'POST', body: 'x'.repeat(200_000) });
  const filed = async () => (await until(async () => (await world.call('requests.list'))[0])).id;
  const patient = await openProxy(t, world, { approvalSeconds: 60 });
  const approved = post(patient);
  await world.call('requests.approve', { request: await filed(), selection: 'all', ...PROOF });
  assert.equal((await approved).status, 200);
  const denied = post(patient);
  await world.call('requests.deny', { request: await filed() });
  assert.equal((await denied).headers['agent-password-error'], 'denied');
  assert.equal((await post(await openProxy(t, world))).headers['agent-password-error'], 'pending');
  assert.deepEqual(
    world.upstream.seen.map(({ body }) => body.length),
    [200_000],
  );
});

test('events stay live, and the end of the grant closes every connection', async (t) => {
  const world = await callingWorld(t, { answer: (_, response) => response.write('data: one\n\n') });
  const other = await startUpstream(t);
  const proxy = await openProxy(t, world);
  const [events] = await once(proxy.start(`${world.upstream.origin}/`), 'response');
  assert.equal(String(await once(events, 'data')), 'data: one\n\n');
  const { socket } = await proxy.tunnel(other.host);
  const ends = [once(events, 'error'), once(socket.resume(), 'close')];
  await world.call('grants.revoke', { id: 'api' });
  await Promise.all(ends);
  assert.match(await proxy.notices, /grants of this run have ended/);
  await isClosed(proxy);
});

test('a grant for one use serves one whole call, and a timed one runs out', async (t) => {
  const world = await callingWorld(t);
  world.upstream.answer = async (_, response) => {
    await world.request(['slack']);
    response.end('whole');
  };
  await world.call('grants.revoke', { id: 'api' });
  await world.grant(['api'], { level: 'use', once: true });
  const single = await openProxy(t, world);
  assert.equal((await single.call(`${world.upstream.origin}/`)).text, 'whole');
  await single.notices;
  await isClosed(single);
  await world.grant(['api'], { level: 'use', seconds: 60 });
  const timed = await openProxy(t, world);
  world.pass(61);
  await timed.notices;
  await isClosed(timed);
});

test('a WebSocket gets the credential, and its messages are scrubbed', needs('openssl'), async (t) => {
  const world = await callingWorld(t, { certificates: newCertificates() });
  const { host, server } = world.upstream;
  const verifyClient = ({ req }) => req.url === '/live';
  new WebSocketServer({ server, perMessageDeflate: true, verifyClient }).on(
    'connection',
    (peer, { headers }) => {
      peer.send(headers.authorization.slice(0, 12), { fin: false });
      peer.send(headers.authorization.slice(12));
      peer.on('message', (data) => (data.length > 3 ? peer.send(data) : peer.close(4000, KEY)));
    },
  );
  const proxy = await openProxy(t, world);
  const open = async (path) => {
    const { socket } = await proxy.tunnel(host);
    const createConnection = () => connectTls({ socket, host: '127.0.0.1', ca: proxy.certificate });
    return new WebSocket(`wss://${host}${path}`, { createConnection });
  };
  const client = await open('/live');
  assert.equal(String((await once(client, 'message'))[0]), 'Bearer [REDACTED:api]');
  const large = Buffer.alloc(3_000_000, 'abc');
  client.send(large);
  assert.ok(large.equals((await once(client, 'message'))[0]));
  client.send('bye');
  assert.equal(String(await once(client, 'close')), '4000,[REDACTED:api]');
  assert.match((await once(await open('/other'), 'error'))[0].message, /401/);
  const held = await open('/live');
  await once(held, 'message');
  proxy.leave();
  assert.equal((await once(held, 'close'))[0], 1006);
});
