/** The broker behind the real tinyproxy. DNS is replaced by a table, and every socket ends on loopback. */
import assert from 'node:assert/strict';
import dns from 'node:dns';
import { once } from 'node:events';
import { request } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { syncBuiltinESMExports } from 'node:module';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, test } from 'node:test';
import { connect as connectTls } from 'node:tls';
import OpenAI from 'openai';
import { WebSocket, WebSocketServer } from 'ws';
import { withProxyAdvice } from '../../../../cli/environment-proxy.ts';
import { ProxyRoute } from '../../../../core/features/http/connections/company-proxy.ts';
import { fakeHuman, PROOF, rejectsWith } from '../../../support/broker.ts';
import { callingWorld, KEY } from '../../../support/calling.ts';
import { startGateway, startTinyproxy } from '../../../support/company-proxy.ts';
import { needs } from '../../../support/needs.ts';
import { until } from '../../../support/processes.ts';
import { complete, HELLO } from '../../../support/remote.ts';
import { filesHolding } from '../../../support/scratch.ts';
import { newCertificates, startUpstream } from '../../../support/upstream.ts';

const NAMES = {
  'inside.test': '10.1.2.3',
  'mine.test': '127.0.0.1',
  localhost: '127.0.0.1',
  '127.0.0.1': '127.0.0.1',
};
const LOGIN = 'planted-user:planted-password';
const BASIC_AUTH = `BasicAuth ${LOGIN.replace(':', ' ')}`;

function resolve(hostname, done) {
  const found = NAMES[hostname] && [{ address: NAMES[hostname], family: 4 }];
  setImmediate(done, found ? null : Object.assign(new Error('unknown'), { code: 'ENOTFOUND' }), found);
}

dns.lookup = (hostname, options, done) =>
  resolve(hostname, (error, found) => done(error, options.all ? found : found?.[0].address, 4));
syncBuiltinESMExports();

/** `api` is granted for api.outside.test, a name that only the proxy can reach. */
async function companyWorld(t, { lines = [], hostname = 'api.outside.test', ...more } = {}) {
  const certificates = newCertificates(
    'DNS:*.outside.test,DNS:inside.test,DNS:mine.test,DNS:localhost,IP:127.0.0.1',
  );
  const world = await callingWorld(t, { certificates, hostname, ...more });
  const proxy = await startTinyproxy(t, ...lines);
  const setProxy = (change) =>
    world.call('settings.set', {
      companyProxy: change === null ? null : { url: proxy.url, ...change },
      ...PROOF,
    });
  await setProxy();
  return Object.assign(world, { certificates, proxy, setProxy });
}

/** Opens the run's proxy, and returns a function that sends it a request. */
async function openRun(t, world) {
  const gone = new AbortController();
  t.after(() => gone.abort());
  const opened = await world.call('proxy.open', { references: ['api'] }, { signal: gone.signal, send: text });
  const { port, username, password } = new URL(opened.url);
  const headers = { 'proxy-authorization': `Basic ${btoa(`${username}:${password}`)}` };
  const ask = (method, path) =>
    request({ host: '127.0.0.1', port, method, path, headers, agent: false }).end();
  const tunnel = async (host, ca) => {
    const [, socket] = await once(ask('CONNECT', host), 'connect');
    return connectTls({ socket, host: host.split(':')[0], ca });
  };
  return { ...opened, ask, tunnel };
}

test('loopback and the hosts that the human named go direct, and no others', async () => {
  const direct = ['Corp.test', '*.lab.test', '10.1.0.0/16', 'fd00::1'];
  const route = new ProxyRoute({ url: 'http://127.0.0.1:1', direct, ca: '' }, resolve);
  const goDirect = `localhost app.localhost localhost. 127.8.9.1 ::1 ::ffff:7f00:1 0.0.0.0 mine.test
    corp.test a.b.corp.test corp.test. x.lab.test inside.test 10.1.9.9 fd00::1`;
  for (const host of goDirect.split(/\s+/)) {
    assert.equal(await route.choose(host), 'direct', host);
  }
  for (const host of ['notcorp.test', 'corp.test.outside.test', 'localhost.outside.test']) {
    assert.deepEqual(await route.choose(host), [], host);
  }
  assert.deepEqual(await route.choose('10.2.0.1'), ['10.2.0.1']);
});

test('a name server that never answers holds up one connection for a moment, and not the next', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const silent = t.mock.fn();
  const route = new ProxyRoute({ url: 'http://127.0.0.1:1', direct: [], ca: '' }, silent);
  const first = route.choose('api.outside.test');
  t.mock.timers.tick(2000);
  assert.deepEqual([await first, await route.choose('api.outside.test')], [[], []]);
  assert.equal(silent.mock.callCount(), 1);
});

describe('behind a company proxy', needs('openssl', 'tinyproxy'), () => {
  test('calls share one CONNECT, and no connection is reused after the setting changes', async (t) => {
    const world = await companyWorld(t);
    const { proxy, upstream } = world;
    assert.match((await world.http('/a')).text, /Bearer \[REDACTED:api\]/);
    await world.http('/b', { method: 'POST', body: 'hi' });
    assert.deepEqual(proxy.requests(), [`CONNECT ${upstream.host}`]);
    assert.deepEqual(
      upstream.seen.map(({ headers }) => headers.authorization),
      [`Bearer ${KEY}`, `Bearer ${KEY}`],
    );
    const next = await startTinyproxy(t);
    await world.setProxy({ url: next.url });
    await world.http('/c');
    assert.deepEqual([proxy.requests().length, next.requests().length], [1, 1]);
    for (const change of [{ direct: ['outside.test'] }, null]) {
      await world.setProxy(change);
      await rejectsWith('upstream', world.http('/d'), /its name does not resolve/);
    }
    assert.deepEqual([proxy.requests().length, upstream.seen.length], [1, 3]);
  });

  test('tools, models and token endpoints use it too', async (t) => {
    const world = await companyWorld(t);
    const { certificates, upstream, proxy } = world;
    const answer = (_request, response) =>
      response.end('{"access_token":"planted-access","token_type":"Bearer"}');
    const login = await startUpstream(t, { certificates, hostname: 'login.outside.test', answer });
    const auth = { scheme: 'oauth2', options: { token_url: `${login.origin}/token` } };
    const rules = { hosts: [upstream.host], ca: certificates.ca, auth };
    await world.put('app', { client_id: 'app', client_secret: 'planted-client' }, { rules });
    const tool = { name: 'ping', description: 'Ping', secret: 'app', method: 'GET', url: '/ping' };
    await world.call('tools.add', { tools: [tool], ...PROOF });
    const route = { provider: 'custom', secret: 'api', baseUrl: upstream.origin };
    await world.call('models.add', { name: 'chat', route, ...PROOF });
    await world.grant(['api', 'app'], { level: 'use' });
    upstream.answer = complete;
    await world.download('tools.call', { name: 'ping' });
    const { url } = await world.call('serve.start', { listen: '127.0.0.1:0', ...PROOF });
    const { token } = await world.call('token.create', { name: 'far', scope: ['*'], level: 'use', ...PROOF });
    await new OpenAI({ baseURL: `${url}/v1`, apiKey: token, maxRetries: 0 }).chat.completions.create(HELLO);
    assert.deepEqual(
      upstream.seen.map(({ url, headers }) => `${url} ${headers.authorization}`),
      ['/ping Bearer planted-access', `/chat/completions Bearer ${KEY}`],
    );
    assert.deepEqual(proxy.requests(), [`CONNECT ${login.host}`, `CONNECT ${upstream.host}`]);
  });

  test("a run's WebSockets, tunnels and plain requests leave by CONNECT, also once the vault is locked", async (t) => {
    const world = await companyWorld(t, { rules: { allow: ['WS'] }, lines: [BASIC_AUTH] });
    const { certificates, upstream, proxy } = world;
    await world.setProxy({ login: LOGIN, ca: certificates.ca });
    const secure = await startUpstream(t, { certificates, hostname: 'cdn.outside.test' });
    const plain = await startUpstream(t, { hostname: 'old.outside.test' });
    const local = await startUpstream(t);
    new WebSocketServer({ server: upstream.server }).on('connection', (peer, { headers }) => {
      peer.send(headers.authorization);
      peer.close();
    });
    const run = await openRun(t, world);
    assert.equal(run.hasCompanyProxy, true);
    const inner = await run.tunnel(upstream.host, run.certificate);
    const socket = new WebSocket(`wss://${upstream.host}`, { createConnection: () => inner });
    assert.equal(String((await once(socket, 'message'))[0]), 'Bearer [REDACTED:api]');
    await world.call('vault.lock');
    const tunnel = await run.tunnel(secure.host, certificates.ca);
    tunnel.write('GET /tunnel HTTP/1.1\r\nHost: cdn\r\nConnection: close\r\n\r\n');
    assert.match(await text(tunnel), /"url":"\/tunnel"/);
    for (const { origin } of [plain, secure, local]) {
      const [response] = await once(run.ask('GET', `${origin}/whole`), 'response');
      assert.deepEqual(Object.keys(JSON.parse(await text(response)).headers), ['host', 'connection']);
    }
    assert.deepEqual(
      proxy.requests(),
      [upstream, secure, plain, secure].map(({ host }) => `CONNECT ${host}`),
    );
  });

  test('loopback never goes through it, nor is its CA trusted there', async (t) => {
    for (const hostname of ['localhost', '127.0.0.1', 'mine.test']) {
      const world = await companyWorld(t, { hostname, rules: { addresses: ['127.0.0.1'] } });
      assert.equal((await world.http('/')).status, 200);
      await world.setProxy({ ca: world.certificates.ca });
      await world.setRules({ ca: '' });
      await rejectsWith(
        'upstream',
        world.http(`${world.upstream.origin}/`),
        /certificate cannot be verified/,
      );
      assert.deepEqual(world.proxy.requests(), []);
    }
  });

  test('a name that this computer knows as private still needs its rule', async (t) => {
    const world = await companyWorld(t, { hostname: 'inside.test' });
    await rejectsWith('against_rules', world.http('/'), /leads to a private address/);
    assert.deepEqual(world.proxy.requests(), []);
  });

  test('a proxy that inspects TLS gets nothing until the human names its CA, and never a pinned secret', async (t) => {
    // The server's certificate stands for the one that such a proxy makes: it is by a CA that nobody has named.
    const world = await companyWorld(t, { rules: { ca: '' } });
    await rejectsWith(
      'upstream',
      world.http('/'),
      /cannot be verified.*inspects TLS.*--company-proxy-ca-file/,
    );
    assert.equal(world.upstream.seen.length, 0);
    await world.setProxy({ ca: world.certificates.ca });
    assert.equal((await world.http('/')).status, 200);
    const misnamed = world.upstream.host.replace('api.outside', 'elsewhere');
    await world.setRules({ hosts: [misnamed] });
    await rejectsWith('upstream', world.http('/'), /ALTNAME/);
    await world.setRules({ hosts: [world.upstream.host], ca: newCertificates().ca });
    await rejectsWith('upstream', world.http('/'), /trusts only its own CA.*--company-proxy-direct/);
    assert.equal(world.upstream.seen.length, 1);
  });

  test('its login is sent to it alone, and is in no file, answer, prompt or error', async (t) => {
    const human = fakeHuman();
    const world = await companyWorld(t, { lines: [BASIC_AUTH], host: human });
    await rejectsWith('upstream', world.http('/'), /wants a user name and password \(407.*login-stdin/);
    await world.setProxy({ login: `${LOGIN}-wrong` });
    const refused = await world.http('/').catch((error) => error);
    assert.match(refused.message, /refused the user name and password/);
    const settings = await world.call('settings.set', {
      companyProxy: { url: world.proxy.url, login: LOGIN },
    });
    assert.equal(settings.companyProxy.hasLogin, true);
    await world.setProxy({ keepLogin: true, direct: ['corp.test'] });
    assert.equal((await world.http('/')).status, 200);
    assert.equal(world.upstream.seen[0].headers['proxy-authorization'], undefined);
    await rejectsWith('conflict', world.setProxy({ url: 'http://127.0.0.1:1', keepLogin: true }));
    const inUrl = await world.setProxy({ url: `http://${LOGIN}@127.0.0.1:1` }).catch((error) => error);
    assert.equal(inUrl.code, 'bad_input');
    assert.match(JSON.stringify(human.log), /user name and password, unencrypted/);
    const log = await world.call('audit.list', { limit: 1000 });
    assert.doesNotMatch(JSON.stringify([refused, inUrl, settings, human.log, log]), /planted/);
    assert.deepEqual(filesHolding(world.appDir, 'planted-'), []);
  });

  test('each refusal names its cause', async (t) => {
    const world = await companyWorld(t, { lines: ['ConnectPort 443'] });
    await rejectsWith('upstream', world.http('/'), /company proxy .* refused the tunnel \(403 Forbidden\)/);
    let reply = '';
    const odd = createServer((socket) => socket.once('data', () => socket.end(reply)));
    await once(odd.listen(0, '127.0.0.1'), 'listening');
    await world.setProxy({ url: `http://127.0.0.1:${odd.address().port}` });
    for (const [answer, cause] of [
      [
        'HTTP/1.1 407 No\r\nProxy-Authenticate: Negotiate\r\nProxy-Authenticate: NTLM\r\n\r\n',
        /other than Basic/,
      ],
      ['HTTP/1.1 503 its own words\r\n\r\n', /could not reach it \(503 Service Unavailable\)/],
      ['SSH-2.0-OpenSSH\r\n', /did not answer as a proxy does/],
      ['HTTP/1.1 200 OK\r\n\r\n', /opened a tunnel, but TLS failed/],
    ]) {
      reply = answer;
      await rejectsWith('upstream', world.http('/'), cause);
    }
    await once(odd.close(), 'close');
    await rejectsWith('upstream', world.http('/'), /company proxy .* cannot be reached \(ECONNREFUSED\)/);
    assert.equal(world.upstream.connections, 0);
  });

  test('a proxy that itself speaks TLS is verified', async (t) => {
    const world = await companyWorld(t);
    const own = newCertificates('IP:127.0.0.1');
    const url = `https://${await startGateway(t, createTlsServer({ cert: own.cert, key: own.key }))}`;
    await world.setProxy({ url });
    await rejectsWith('upstream', world.http('/'), /has a certificate that cannot be verified/);
    await world.setProxy({ url, ca: own.ca });
    assert.equal((await world.http('/')).status, 200);
  });

  test('a call whose grant ends stops waiting for a silent proxy', async (t) => {
    const world = await companyWorld(t);
    const sockets = [];
    const silent = createServer((socket) => sockets.push(socket.resume()));
    await once(silent.listen(0, '127.0.0.1'), 'listening');
    t.after(() => silent.close());
    await world.setProxy({ url: `http://127.0.0.1:${silent.address().port}` });
    const call = rejectsWith('not_approved', world.http('/'), /grant ended/);
    await until(() => sockets.length > 0);
    await world.call('grants.revoke', { id: 'api' });
    await call;
    await until(() => sockets[0].destroyed);
  });

  test('HTTPS_PROXY is never used, and the failure says what to do', async (t) => {
    const world = await companyWorld(t);
    await world.setProxy(null);
    const env = { HTTPS_PROXY: world.proxy.url, NODE_USE_ENV_PROXY: '1' };
    t.mock.property(process, 'env', { ...process.env, ...env });
    const failure = await world.http('/').catch((error) => error);
    assert.match(
      withProxyAdvice(failure, env).hint,
      /not used \(HTTPS_PROXY\).*settings set --company-proxy/,
    );
    assert.equal(withProxyAdvice(failure, {}), failure);
    assert.deepEqual(world.proxy.requests(), []);
  });

  test('no edit of the file sets or redirects the proxy', async (t) => {
    const world = await companyWorld(t);
    const [{ sealed: earlier }] = world.query("SELECT sealed FROM records WHERE kind = 'proxy'");
    const [{ sealed: settings }] = world.query("SELECT sealed FROM records WHERE kind = 'settings'");
    const next = await startTinyproxy(t);
    for (const [change, sealed] of [
      [{ url: next.url }, earlier],
      [null, earlier],
      [null, settings],
      [{}, Buffer.from(JSON.stringify({ proxy: { url: next.url }, since: 1e9 }))],
    ]) {
      await world.setProxy(change);
      world.restart(() => world.edit("REPLACE INTO records VALUES ('proxy', 'company', ?)", sealed));
      await world.call('vault.unlock', PROOF);
      await world.grant(['api'], { level: 'use' });
      await rejectsWith('tampered', world.http('/'), /company proxy's setting was edited/);
      assert.equal((await world.call('settings.get')).companyProxyDamaged, true);
    }
    assert.deepEqual([world.proxy.requests(), next.requests()], [[], []]);
    await world.setProxy();
    assert.equal((await world.http('/')).status, 200);
  });

  test('any change needs presence, and the setting outlasts a new key and a restart', async (t) => {
    const world = await companyWorld(t);
    const { ca, key } = world.certificates;
    await rejectsWith('passphrase_required', world.call('settings.set', { companyProxy: null }));
    const asked = await world
      .call('settings.set', { companyProxy: { url: world.proxy.url, ca } })
      .catch((error) => error);
    assert.match(
      asked.prompt.join('\n'),
      /through the proxy http.*read every secret.*SHA-256 \w\w:.*CN=test ca/s,
    );
    for (const bad of [
      { ca: key + ca },
      { url: 'socks5://127.0.0.1:1' },
      { direct: ['*'] },
      { login: 'user' },
    ]) {
      await rejectsWith('bad_input', world.setProxy(bad));
    }
    await world.call('vault.rotateKey', PROOF);
    world.restart();
    await world.call('vault.unlock', PROOF);
    await world.grant(['api'], { level: 'use' });
    assert.equal((await world.http('/')).status, 200);
  });
});
