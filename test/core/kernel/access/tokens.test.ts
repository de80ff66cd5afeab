import assert from 'node:assert/strict';
import { test } from 'node:test';
import Sqlite from 'better-sqlite3';
import * as fc from 'fast-check';
import { globCovers } from '../../../../core/protocol/secrets/wildcards.ts';
import { fakeHuman, PROOF, rejectsWith, testBroker } from '../../../support/broker.ts';
import { remoteWorld } from '../../../support/remote.ts';
import { filesHolding, PASSPHRASE } from '../../../support/scratch.ts';
import { VALUES } from '../../../support/user.ts';

const statusOf = async (world, token) => (await world.method(token, 'secrets.list')).status;

async function restart(world, between) {
  world.restart(between);
  await world.call('vault.unlock', PROOF);
  return world.call('serve.status');
}

test('the prompt says what a token gives, and the token is told once and kept nowhere', async (t) => {
  const human = fakeHuman();
  const world = await remoteWorld(t, human);
  human.shown();
  const { token, warnings, expiresAt } = await world.call('token.create', {
    name: 'ci',
    scope: ['*i*', 'new/*'],
    level: 'read',
    budget: 5,
  });
  assert.match(
    JSON.stringify(human.log),
    /1 day, whoever has it may read the values.*2 secrets: github, notion.*\$5.00 a month/,
  );
  assert.match(warnings.join(), /No secret matches new\/\* yet.*can read a model's key/);
  assert.equal(Date.parse(expiresAt), world.now.date + 24 * 3600_000);
  assert.equal(
    (await world.send(undefined, 'GET /api/v1/variables', undefined, { 'x-api-key': token })).status,
    200,
  );
  const told = JSON.stringify([await world.call('token.list'), await world.audit()]);
  assert.ok(!told.includes(token.slice(4)));
  assert.deepEqual(filesHolding(world.appDir, token.slice(4)), []);
  await rejectsWith('conflict', world.token({ name: 'ci' }), /already a token ci/);
});

test('what is approved goes to the token that asked, and to nobody else', async (t) => {
  const world = await remoteWorld(t);
  const [asker, other] = [
    await world.token({ level: 'list', name: 'box' }),
    await world.token({ level: 'list' }),
  ];
  const { json: filed } = await world.method(asker, 'secrets.request', {
    references: ['notion', 'slack'],
    requester: 'codex',
  });
  const [queued] = await world.call('requests.list');
  assert.deepEqual(
    [queued.id, queued.caller.remote.token, queued.warnings[0].kind],
    [filed.id, 'box', 'remote'],
  );
  await assert.rejects(
    world.call('requests.approve', { request: filed.id, selection: '1' }),
    ({ message, prompt }) =>
      /to token box .*remote: the token box, from 127.0.0.1/s.test([message, ...prompt].join('\n')),
  );
  await world.call('requests.approve', { request: filed.id, selection: '1', ...PROOF });

  assert.deepEqual((await world.method(asker, 'secrets.get', { id: 'notion' })).json, {
    value: VALUES.notion,
  });
  assert.equal((await world.method(asker, 'secrets.get', { id: 'slack' })).status, 403);
  assert.equal((await world.method(other, 'secrets.get', { id: 'notion' })).status, 403);
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'notion' }));

  await world.call('token.revoke', { name: 'box' });
  assert.deepEqual([await world.call('grants.list'), await world.call('requests.list')], [[], []]);
  const heir = await world.token({ level: 'list', name: 'box' });
  assert.equal((await world.method(heir, 'requests.show', { request: filed.id })).status, 404);
});

test('the human is not asked for what a token has anyway, and one token cannot fill the queue', async (t) => {
  const world = await remoteWorld(t);
  const token = await world.token();
  const ask = (more) => world.method(token, 'secrets.request', { references: ['notion'], ...more });
  const local = await world.grant(['slack']);
  for (let count = 0; count < 60; count += 1) {
    assert.equal((await ask({ level: 'use' })).json.status, 'approved');
  }
  const kept = await world.call('requests.list', { all: true });
  assert.deepEqual([kept[0].id, kept.length], [local.id, 51]);
  for (let count = 0; count < 20; count += 1) {
    assert.equal((await ask({ reason: `${count}` })).json.status, 'pending');
  }
  assert.match((await ask()).json.error.message, /limit of 20 pending/);
  assert.equal((await world.request(['notion'])).status, 'pending');
});

test('tokens and the listener come back after a restart, but not once withdrawn', async (t) => {
  const world = await remoteWorld(t);
  const [kept, revoked] = [await world.token(), await world.token({ name: 'gone' })];
  const rows = world.query("SELECT * FROM records WHERE kind IN ('token', 'listener')");
  const putBack = () =>
    rows.forEach(
      ({ kind, name, sealed }) =>
        void world.edit('REPLACE INTO records VALUES (?, ?, ?)', kind, name, sealed),
    );
  await world.broker.upkeep.run();
  world.restart();
  assert.match((await world.call('serve.status')).problem, /when the vault is unlocked/);
  await world.call('token.revoke', { name: 'gone' });
  assert.equal((await restart(world, putBack)).url, world.url);
  assert.deepEqual([await statusOf(world, kept), await statusOf(world, revoked)], [200, 401]);

  await world.call('vault.restoreCopy', PROOF);
  assert.deepEqual([await statusOf(world, kept), await statusOf(world, revoked)], [200, 401]);
  await world.call('vault.rotateKey', PROOF);
  await restart(world);
  assert.equal(await statusOf(world, kept), 200);

  await world.call('vault.lock');
  await world.call('serve.stop');
  await assert.rejects(statusOf(world, kept), { code: 'ECONNREFUSED' });
  assert.equal((await restart(world)).running, false);
});

test('an edited token opens nothing, and setting the date back extends none', async (t) => {
  const world = await remoteWorld(t);
  const [weak, short] = [
    await world.token({ name: 'weak' }),
    await world.token({ name: 'short', seconds: 60 }),
  ];
  await restart(world, () => world.edit("UPDATE records SET name = 'other' WHERE name = 'weak'"));
  assert.deepEqual([await statusOf(world, weak), await statusOf(world, short)], [401, 200]);
  world.pass(60);
  world.now.date -= 3600_000;
  assert.equal(await statusOf(world, short), 401);
  assert.equal(await statusOf(world, await world.token({ name: 'short' })), 200);
});

test('a backup carries models, and neither tokens nor the listener', async (t) => {
  const world = await remoteWorld(t);
  await world.token();
  await world.provider();
  const { bytes } = await world.download('backup.create', PROOF);
  const next = testBroker(t);
  await next.upload('backup.restore', bytes, { filePassphrase: PASSPHRASE });
  assert.deepEqual(await next.call('models.list'), await world.call('models.list'));
  assert.deepEqual(next.query("SELECT kind FROM records WHERE kind IN ('token', 'listener')"), []);
});

test("a scope covers the ids that the vault's own globs find", async () => {
  const database = new Sqlite(':memory:');
  const glob = database.prepare('SELECT ? GLOB ?').pluck();
  const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 6 });
  const agrees = (id, pattern) => globCovers(pattern, id) === (glob.get(id, pattern) === 1);
  await fc.assert(fc.property(textOf('aA/.'), textOf('a/.**?'), agrees), { seed: 7, numRuns: 2000 });
  database.close();
});
