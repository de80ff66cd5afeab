/** A secret marked each-use: every use is one request, for the asker alone. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { test } from 'node:test';
import { agentCaller, PROOF, rejectsWith } from '../../../support/broker.ts';
import { callingWorld } from '../../../support/calling.ts';
import { remoteWorld } from '../../../support/remote.ts';
import { actingAs } from './projects.ts';

const mark = (world, id) => world.call('secret.put', { id, approve: 'each-use', ...PROOF });
const approve = (world, id, terms) =>
  world.call('requests.approve', { request: id, selection: 'all', ...PROOF, ...terms });

async function onlyPending(world) {
  const [pending, ...others] = await world.call('requests.list');
  assert.deepEqual(others, []);
  return pending;
}

test('an each-use approval serves the asker once, for the command that was shown, whatever the terms', async (t) => {
  const world = await callingWorld(t);
  const [asker, other] = [1, 2].map((pid) => actingAs(world, agentCaller(pid, 'claude')));
  await asker.granted(['slack']);
  await mark(world, 'slack');
  assert.equal(await asker.canRead('slack'), false);
  await rejectsWith('passphrase_required', asker.call('secret.put', { id: 'slack', approve: 'normal' }));

  const { id } = await asker.request(['slack', 'notion'], { level: 'run', command: 'npm run migrate' });
  const { items } = await approve(world, id, { remember: true });
  assert.deepEqual(
    items.map(({ granted: { holder, once, remembered } }) => [holder, once, remembered]),
    [
      ['agent', true, false],
      ['project', false, true],
    ],
  );
  assert.equal(await other.canRun('slack', 'npm run migrate'), false);
  assert.equal(await asker.canRun('slack', 'psql -c "drop table orders"'), false);
  assert.equal(await asker.canRun('slack'), false);
  const elsewhere = actingAs(world, { ...agentCaller(1, 'claude'), cwd: '/code/blog' });
  assert.equal(await elsewhere.canRun('slack', 'npm run migrate'), false);
  assert.equal(await asker.canRun('slack', 'npm run migrate'), true);
  assert.equal(await asker.canRun('slack', 'npm run migrate'), false);
  const unexplained = await asker.request(['slack']);
  assert.ok(unexplained.warnings.some(({ kind }) => kind === 'use-not-shown'));
});

test('each call with an each-use secret is one request that shows the call, also while locked', async (t) => {
  const world = await callingWorld(t);
  await mark(world, 'api');
  for (const locked of [false, true]) {
    await world.call(locked ? 'vault.lock' : 'vault.status');
    await rejectsWith('pending', world.http('/orders'), /Each use of api/);
    const { id, exact } = await onlyPending(world);
    assert.deepEqual(exact.facts[0], ['Call', `GET ${world.upstream.origin}/orders`]);
    await approve(world, id);
    await rejectsWith('pending', world.http('/orders', {}, { caller: agentCaller(2) }));
    await world.call('requests.deny', { request: (await onlyPending(world)).id });
    assert.equal((await world.http('/orders')).status, 200);
  }
  assert.equal(world.upstream.seen.length, 2);
});

test('under the proxy an each-use approval serves that one run, and ends with it', async (t) => {
  const world = await callingWorld(t);
  await mark(world, 'api');
  const ended = new AbortController();
  t.after(() => ended.abort());
  const open = () =>
    world.call(
      'proxy.open',
      { references: ['api'], ask: { command: 'git push' } },
      { send() {}, signal: ended.signal },
    );
  await rejectsWith('pending', open());
  await approve(world, (await onlyPending(world)).id);
  const { port, username, password } = new URL((await open()).url);
  const headers = {
    host: world.upstream.host,
    'proxy-authorization': `Basic ${btoa(`${username}:${password}`)}`,
  };
  for (const path of ['/first', '/second']) {
    const outgoing = request({
      host: '127.0.0.1',
      port,
      path: world.upstream.origin + path,
      headers,
      agent: false,
    });
    const [response] = await once(outgoing.end(), 'response');
    assert.equal(response.resume().statusCode, 200);
  }
  await rejectsWith('pending', open());
  await rejectsWith('pending', world.http('/outside-the-run'));
  const [{ detail }] = await world.call('audit.list', { action: 'http.send' });
  assert.equal(detail.command, 'git push');
  ended.abort();
  assert.deepEqual(await world.call('grants.list'), []);
});

test('a proxy stretches neither an approval that showed no command, nor a duration', async (t) => {
  const world = await callingWorld(t);
  await mark(world, 'api');
  for (const [command, seconds, expected] of [
    [undefined, undefined, true],
    ['git push', 60, false],
  ]) {
    const ended = new AbortController();
    await approve(world, (await world.request(['api'], { level: 'use', command })).id, { seconds });
    await world.call('proxy.open', { references: ['api'], command }, { send() {}, signal: ended.signal });
    const [{ once, expiresAt }] = await world.call('grants.list');
    assert.deepEqual([once, Date.parse(expiresAt) - world.now.date], [expected, (seconds ?? 900) * 1000]);
    await world.call('grants.revoke', { id: 'api' });
    ended.abort();
  }
});

test("a token's scope neither covers an each-use secret nor removes its mark", async (t) => {
  const world = await remoteWorld(t);
  await mark(world, 'slack');
  const token = await world.token({ level: 'write' });
  const status = async (name, params) => (await world.method(token, name, { id: 'slack', ...params })).status;
  assert.deepEqual(
    [
      await status('secrets.get'),
      await status('secret.put', { approve: 'normal' }),
      await status('secret.delete'),
    ],
    [403, 403, 403],
  );
  assert.deepEqual((await world.method(token, 'session.status')).json.approved, ['github', 'notion']);
  const { json: filed } = await world.method(token, 'secrets.request', { references: ['slack'] });
  await approve(world, filed.id);
  assert.deepEqual([await status('secrets.get'), await status('secrets.get')], [200, 403]);
});
