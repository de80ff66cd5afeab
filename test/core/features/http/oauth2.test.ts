import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { OAuth2Server } from 'oauth2-mock-server';
import { LIMITS } from '../../../../core/protocol/limits.ts';
import { PROOF, rejectsWith } from '../../../support/broker.ts';
import { callingWorld } from '../../../support/calling.ts';
import { filesHolding } from '../../../support/scratch.ts';
import { startUpstream } from '../../../support/upstream.ts';

const CLIENT = { client_id: 'shop-client', client_secret: 'planted secret:/+_-' };
const REFRESHING = { ...CLIENT, refresh_token: 'planted-refresh-0' };
const HOUR_MS = 3_600_000;

function worldFor(t, origin, fields, options = {}) {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const auth = { scheme: 'oauth2', options: { token_url: `${origin}/token`, ...options } };
  return callingWorld(t, { fields, rules: { auth } });
}

/** `grants` lists what the server was asked, and what it answered. */
async function oauthWorld(t, fields, options) {
  const server = new OAuth2Server();
  await server.issuer.keys.generate('ES256');
  await server.start(0, '127.0.0.1');
  t.after(() => server.stop());
  const grants = [];
  server.service.on('beforeResponse', (response, { body, headers }) => {
    grants.push({ form: { ...body }, authorization: headers.authorization, reply: response.body });
  });
  const world = await worldFor(t, `http://127.0.0.1:${server.address().port}`, fields, options);
  const answerOnce = (change) => server.service.once('beforeResponse', change);
  return Object.assign(world, { grants, answerOnce });
}

test('client credentials: one renewal serves 20 calls at once, and the next comes early', async (t) => {
  const world = await oauthWorld(t, CLIENT, { scope: 'read write', audience: 'shop' });
  const { grants, upstream } = world;
  const twenty = () =>
    Promise.all(Array.from({ length: 20 }, () => world.http('/', { headers: [['Authorization', 'mine']] })));
  const [{ text }] = await twenty();
  assert.equal(grants.length, 1);
  assert.deepEqual(grants[0].form, {
    grant_type: 'client_credentials',
    scope: 'read write',
    audience: 'shop',
  });
  assert.equal(grants[0].authorization, `Basic ${btoa('shop-client:planted+secret%3A%2F%2B_-')}`);
  assert.deepEqual(
    new Set(upstream.seen.map(({ headers }) => headers.authorization)),
    new Set([`Bearer ${grants[0].reply.access_token}`]),
  );
  assert.equal(JSON.parse(text).headers.authorization, 'Bearer [REDACTED:api]');

  t.mock.timers.tick(HOUR_MS - 61_000);
  await world.http('/');
  assert.equal(grants.length, 1);
  t.mock.timers.tick(2000);
  await twenty();
  assert.equal(grants.length, 2);

  const derived = grants.flatMap(({ authorization, reply }) => [
    authorization.replace('Basic ', ''),
    reply.access_token,
  ]);
  upstream.answer = (_request, response) => response.end(derived.join(' '));
  assert.equal((await world.http('/')).text, derived.map(() => '[REDACTED:api]').join(' '));

  await world.call('vault.lock');
  await world.grant(['api'], { level: 'use' });
  await world.http('/');
  assert.equal(grants.length, 3);
});

test('the client secret can go in the body, and a public client has none', async (t) => {
  const world = await oauthWorld(t, CLIENT, { client_auth: 'post' });
  await world.http('/');
  await world.put(
    'api',
    { refresh_token: 'planted-refresh-0' },
    { ...PROOF, removeFields: ['client_secret'] },
  );
  await world.grant(['api'], { level: 'use' });
  await world.http('/');
  assert.deepEqual(
    world.grants.map(({ form, authorization }) => [form, authorization]),
    [
      [{ grant_type: 'client_credentials', ...CLIENT }, undefined],
      [
        { grant_type: 'refresh_token', client_id: CLIENT.client_id, refresh_token: 'planted-refresh-0' },
        undefined,
      ],
    ],
  );
});

test('a rotated refresh token is stored before use, and survives a restart', async (t) => {
  const world = await oauthWorld(t, REFRESHING);
  const { grants, upstream } = world;
  const { id: waiting } = await world.request(['api']);
  upstream.answer = (_request, response) => {
    const stored = world.query("SELECT 1 FROM audit WHERE action = 'secret.renew'").length;
    response.end(`${stored} ${grants.at(-1).reply.refresh_token} ${grants.at(-1).reply.id_token}`);
  };
  const replies = await Promise.all(Array.from({ length: 20 }, () => world.http('/')));
  assert.deepEqual(new Set(replies.map(({ text }) => text)), new Set(['1 [REDACTED:api] [REDACTED:api]']));
  await world.call('requests.approve', { request: waiting, selection: 'all', ...PROOF });

  world.restart();
  await world.call('vault.unlock', PROOF);
  await world.grant(['api'], { level: 'use' });
  await world.http('/');
  assert.deepEqual(
    grants.map(({ form }) => form.refresh_token),
    [REFRESHING.refresh_token, grants[0].reply.refresh_token],
  );
  assert.deepEqual(await world.values('api'), { ...CLIENT, refresh_token: grants[1].reply.refresh_token });
  assert.deepEqual(filesHolding(world.appDir, grants[1].reply.refresh_token), []);
});

test('renewals leave the grant and the history alone', async (t) => {
  const world = await oauthWorld(t, REFRESHING);
  for (let hour = 0; hour <= LIMITS.versionsKept; hour += 1) {
    await world.http('/');
    t.mock.timers.tick(HOUR_MS);
  }
  assert.equal(world.grants.length, LIMITS.versionsKept + 1);
  const history = await world.call('secret.history', { id: 'api' });
  assert.deepEqual(
    history.map(({ change }) => change),
    ['renewed refresh_token', 'added'],
  );
});

test("a faulty reply still has its refresh token stored, and none of the server's words get out", async (t) => {
  const world = await oauthWorld(t, REFRESHING);
  for (const fault of [
    { access_token: 'short' },
    { token_type: 'planted' },
    { access_token: 'planted\r\nX: y' },
  ]) {
    world.answerOnce(({ body }) => Object.assign(body, fault));
    await rejectsWith('upstream', world.http('/'), /^(?!.*planted).*no usable bearer token/s);
    assert.equal((await world.values('api')).refresh_token, world.grants.at(-1).reply.refresh_token);
  }
  for (const [statusCode, body, message] of [
    [
      400,
      { error: 'invalid_grant', error_description: 'planted' },
      /^(?!.*planted).*invalid_grant.*new refresh_token/,
    ],
    [200, { error: 'invalid_client' }, /invalid_client/],
    [401, { error: 'planted' }, /^(?!.*planted).*status 401/],
    [307, 'planted', /status 307/],
  ]) {
    world.answerOnce((response) => Object.assign(response, { statusCode, body }));
    await rejectsWith('upstream', world.http('/'), message);
  }
  assert.equal(world.upstream.connections, 0);
  assert.equal((await world.http('/')).status, 200);
});

test('a 401 renews an old token once, and cannot force renewals', async (t) => {
  const world = await oauthWorld(t, CLIENT);
  const { grants, upstream } = world;
  await world.http('/');
  t.mock.timers.tick(120_000);
  upstream.answer = ({ url, headers }, response) =>
    response
      .writeHead(url === '/never' || headers.authorization.endsWith(grants[0].reply.access_token) ? 401 : 200)
      .end();
  const replies = await Promise.all([world.http('/'), world.http('/')]);
  assert.deepEqual([...replies.map(({ status }) => status), grants.length], [200, 200, 2]);
  assert.deepEqual([(await world.http('/never')).status, grants.length], [401, 2]);
});

/** A call whose renewal has reached the server, which answers it only at `release`. */
async function heldRenewal(t) {
  const arrived = Promise.withResolvers();
  const released = Promise.withResolvers();
  const issuer = await startUpstream(t, {
    async answer(_request, response) {
      const count = issuer.seen.length;
      arrived.resolve();
      await released.promise;
      response.end(JSON.stringify({ access_token: `access-${count}`, refresh_token: `rotated-${count}` }));
    },
  });
  const world = await worldFor(t, issuer.origin, REFRESHING);
  const outcome = world.http('/').catch((error) => error);
  await arrived.promise;
  const release = () => {
    released.resolve();
    return outcome;
  };
  const spent = () => issuer.seen.map(({ body }) => new URLSearchParams(String(body)).get('refresh_token'));
  return { world, release, spent };
}

test('a refresh token that arrives while the vault is locked is stored at the next unlock', async (t) => {
  const { world, release } = await heldRenewal(t);
  await world.call('vault.lock');
  assert.equal((await release()).code, 'locked');
  await world.call('vault.unlock', PROOF);
  world.restart();
  await world.call('vault.unlock', PROOF);
  assert.equal((await world.values('api')).refresh_token, 'rotated-1');
  assert.equal(world.upstream.connections, 0);
});

const waitingRows = (world) => world.query("SELECT name, value FROM meta WHERE name GLOB 'renewal:*'");

const BEFORE_THE_LOCK = {
  'nothing else': () => 'api',
  'a new vault key': (world) => world.call('vault.rotateKey', PROOF).then(() => 'api'),
  'a rename': (world) =>
    world.call('secret.rename', { id: 'api', to: 'renamed', ...PROOF }).then(() => 'renamed'),
};

for (const [name, change] of Object.entries(BEFORE_THE_LOCK)) {
  test(`a refresh token that arrives after ${name} and a lock survives a restart`, async (t) => {
    const { world, release } = await heldRenewal(t);
    const id = await change(world);
    await world.call('vault.lock');
    await release();
    assert.equal(waitingRows(world).length, 1);
    world.restart();
    assert.equal((await world.values(id)).refresh_token, 'rotated-1');
    assert.deepEqual(waitingRows(world), []);
  });
}

test('a waiting refresh token that was edited, or put back later, changes nothing', async (t) => {
  const { world, release } = await heldRenewal(t);
  await world.call('vault.lock');
  await release();
  const [{ name, value }] = waitingRows(world);
  const restartWith = (text) =>
    world.restart(() => world.edit('INSERT OR REPLACE INTO meta VALUES (?, ?)', name, text));
  for (const edited of ['', 'rubbish', value.slice(0, -2), value.split(' ').reverse().join(' ')]) {
    restartWith(edited);
    assert.equal((await world.values('api')).refresh_token, REFRESHING.refresh_token);
  }
  await world.put('api', { refresh_token: 'from-the-human' }, PROOF);
  restartWith(value);
  assert.equal((await world.values('api')).refresh_token, 'from-the-human');
  assert.deepEqual(waitingRows(world), []);
});

test('a change of rules during a renewal neither loses the refresh token nor spends it twice', async (t) => {
  const { world, release, spent } = await heldRenewal(t);
  await world.setRules({ rate: '100/min' });
  const second = world.http('/');
  // Its renewal is due as soon as the call is in the log.
  while (world.query("SELECT 1 FROM audit WHERE action = 'http.send'").length < 2) {
    await nextTurn();
  }
  await release();
  assert.equal((await second).status, 200);
  assert.deepEqual(spent(), [REFRESHING.refresh_token, 'rotated-1']);
});

test('a refresh token that the human sets during a renewal is kept', async (t) => {
  const { world, release } = await heldRenewal(t);
  await world.put('api', { refresh_token: 'from-the-human' }, PROOF);
  await release();
  assert.equal((await world.values('api')).refresh_token, 'from-the-human');
});

test('a call that ends while its audit row is written asks for no token', async (t) => {
  const world = await oauthWorld(t, CLIENT);
  const { batchedLog } = world.broker;
  const record = batchedLog.record.bind(batchedLog);
  for (const [code, ...ending] of [
    ['not_approved', 'grants.revoke', { id: 'api' }],
    ['locked', 'vault.lock'],
  ]) {
    await world.grant(['api'], { level: 'use' });
    t.mock.method(batchedLog, 'record', (event) => Promise.all([record(event), world.call(...ending)]));
    await rejectsWith(code, world.http('/'));
    assert.deepEqual(world.grants, []);
  }
});
