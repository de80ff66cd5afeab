import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brokerWithSecrets, fakeHuman, PROOF, rejectsWith } from '../../support/broker.ts';
import { filesHolding } from '../../support/scratch.ts';
import { VALUES } from '../../support/user.ts';

const DAY_MS = 24 * 3600 * 1000;

const ciphertexts = (world, id) =>
  world
    .query(`SELECT sealed FROM fields JOIN secrets USING (uid) WHERE id = '${id}' ORDER BY fields.version`)
    .map((row) => row.sealed);
const holders = (world, sealed) => sealed.flatMap((bytes) => filesHolding(world.appDir, bytes));

test('the last ten versions are kept, and a rollback can be rolled back', async (t) => {
  const world = await brokerWithSecrets(t);
  for (let version = 2; version <= 12; version += 1) {
    await world.put('slack', { token: `token ${version}` }, { ...PROOF, title: `title ${version}` });
  }
  const history = await world.call('secret.history', { id: 'slack' });
  assert.deepEqual(
    history.map(({ version }) => version),
    [12, 11, 10, 9, 8, 7, 6, 5, 4, 3],
  );
  assert.partialDeepStrictEqual(history[0], { current: true, by: 'codex', change: 'changed token, title' });
  assert.equal(ciphertexts(world, 'slack').length, 10);
  await rejectsWith('not_found', world.call('secret.rollback', { id: 'slack', version: 2, ...PROOF }));
  await rejectsWith('bad_input', world.call('secret.rollback', { id: 'slack', version: 12, ...PROOF }));

  await world.grant(['slack']);
  const rolled = await world.call('secret.rollback', {
    id: 'slack',
    version: 3,
    restore: 'everything',
    ...PROOF,
  });
  assert.deepEqual([rolled.version, rolled.title], [13, 'title 3']);
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'slack' }));
  assert.deepEqual(await world.values('slack'), { token: 'token 3' });
  await world.call('secret.rollback', { id: 'slack', version: 12, ...PROOF });
  assert.deepEqual(await world.values('slack'), { token: 'token 12' });
});

test('an edited earlier version is not rolled back to, and an old version cannot be made current by an edit', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('github', { password: 'second' }, PROOF);
  world.edit(
    "UPDATE versions SET metadata = replace(metadata, 'github.com', 'evil.example') WHERE version = 1",
  );
  await rejectsWith(
    'tampered',
    world.call('secret.rollback', { id: 'github', version: 1, ...PROOF }),
    /--history/,
  );
  assert.equal((await world.values('github')).password, 'second');

  await world.put('slack', { token: 'second' }, PROOF);
  world.edit("UPDATE secrets SET version = 1 WHERE id = 'slack'");
  await rejectsWith('tampered', world.call('secret.show', { id: 'slack' }));
});

test('a deleted secret comes back with its history for 30 days, and is then erased everywhere', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const world = await brokerWithSecrets(t);
  await world.put('slack', { token: 'second' }, PROOF);
  await world.grant(['slack']);
  await world.call('secret.delete', { id: 'slack', ...PROOF });
  await rejectsWith('not_found', world.call('secrets.get', { id: 'slack' }));

  t.mock.timers.tick(30 * DAY_MS - 1);
  await world.put('slack', { token: 'a namesake' });
  await rejectsWith('conflict', world.call('secret.restore', { id: 'slack', ...PROOF }), /--as/);
  await world.call('secret.restore', { id: 'slack', as: 'old-slack', ...PROOF });
  assert.deepEqual(await world.call('grants.list'), []);
  assert.deepEqual(await world.values('old-slack'), { token: 'second' });
  await world.call('secret.rollback', { id: 'old-slack', version: 1, ...PROOF });
  assert.deepEqual(await world.values('old-slack'), { token: VALUES.slack });

  await world.call('secret.delete', { id: 'notion', ...PROOF });
  await world.broker.upkeep.run();
  const sealed = ciphertexts(world, 'notion');
  assert.equal(holders(world, sealed).length, 2);
  assert.deepEqual(
    (await world.call('secrets.deleted')).map(({ id }) => id),
    ['notion'],
  );
  t.mock.timers.tick(30 * DAY_MS);
  assert.deepEqual(await world.call('secrets.deleted'), []);
  await rejectsWith('not_found', world.call('secret.restore', { id: 'notion', ...PROOF }));
  const { upkeep } = world.broker;
  await upkeep.run();
  world.pass(3600);
  await upkeep.run();
  assert.deepEqual(holders(world, sealed), []);
});

test('purging leaves no ciphertext in the vault, its log or its copies', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.broker.upkeep.run();
  await world.put('github', { password: 'second' }, PROOF);
  const gone = [
    ...ciphertexts(world, 'slack'),
    ...ciphertexts(world, 'notion'),
    ...ciphertexts(world, 'github').slice(0, 2),
  ];
  assert.equal(holders(world, gone).length, 8);
  await world.call('secret.delete', { id: 'slack', purge: true, ...PROOF });
  await world.call('secret.delete', { id: 'notion', ...PROOF });
  assert.deepEqual(await world.call('secrets.purge', { glob: '*', ...PROOF }), { purged: ['notion'] });
  assert.equal((await world.call('secret.purgeHistory', { id: 'github', ...PROOF })).versions, 1);
  assert.deepEqual(holders(world, gone), []);
  await world.call('vault.restoreCopy', PROOF);
  assert.equal((await world.values('github')).password, 'second');
});

test('no edit of the file undeletes or enables a secret, and deleting does not vouch for an edit', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.call('secret.delete', { id: 'slack', ...PROOF });
  await world.call('secret.disable', { id: 'notion' });
  world.edit(`UPDATE secrets SET deleted_at = 0, state = replace(state, ',"disabled":true', '')`);
  await rejectsWith('tampered', world.request(['slack']));
  await rejectsWith('tampered', world.request(['notion']));
  await world.call('secret.delete', { id: 'notion', ...PROOF });
  await rejectsWith('tampered', world.call('secret.restore', { id: 'notion', ...PROOF }));
});

test('renaming keeps the values and history, and ends grants and pending items', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('slack', { token: 'second' }, PROOF);
  await world.grant(['slack']);
  const { id: request } = await world.request(['slack'], { level: 'run' });
  await rejectsWith('conflict', world.call('secret.rename', { id: 'slack', to: 'notion', ...PROOF }));
  await world.call('secret.rename', { id: 'slack', to: 'work/slack', ...PROOF });
  assert.deepEqual(await world.call('grants.list'), []);
  assert.equal((await world.call('requests.show', { request })).status, 'denied');
  assert.deepEqual(await world.values('work/slack'), { token: 'second' });
  assert.equal((await world.call('secret.history', { id: 'work/slack' })).length, 2);
  await rejectsWith('not_found', world.call('secret.show', { id: 'slack' }));
});

test('an expired or disabled secret is refused with that reason when requested, approved and released', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const world = await brokerWithSecrets(t);
  const { changedAt } = await world.call('secret.show', { id: 'slack' });
  t.mock.timers.tick(DAY_MS);
  const expiresAt = new Date(Date.now() + DAY_MS).toISOString();
  await world.put('slack', {}, { ...PROOF, expiresAt });
  await world.grant(['slack']);
  const pending = await world.request(['slack'], { level: 'run' });
  assert.partialDeepStrictEqual(pending.items[0], { changedAt, expiresAt });

  t.mock.timers.tick(DAY_MS - 1);
  assert.deepEqual(await world.call('secrets.get', { id: 'slack' }), { token: VALUES.slack });
  t.mock.timers.tick(1);
  const refusals = () => [
    world.call('secrets.get', { id: 'slack' }),
    world.call('secrets.inject', { references: ['*'] }),
    world.request(['slack']),
    world.call('secrets.ask', { id: 'slack' }),
  ];
  const approval = world.call('requests.approve', { request: pending.id, selection: 'all', ...PROOF });
  await Promise.all([...refusals(), approval].map((call) => rejectsWith('expired', call, /slack expired/)));

  await world.put('slack', {}, { ...PROOF, expiresAt: null });
  assert.deepEqual(await world.call('secrets.get', { id: 'slack' }), { token: VALUES.slack });
  await world.call('secret.disable', { id: 'slack' });
  await Promise.all(refusals().map((call) => rejectsWith('disabled', call, /slack is disabled/)));
  await world.call('secret.enable', { id: 'slack', ...PROOF });
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'slack' }));
});

test('a rollback does what its prompt said, or nothing', async (t) => {
  const human = fakeHuman({ showsReason: false });
  const world = await brokerWithSecrets(t, human);
  await world.put('github', { password: 'second' }, { ...PROOF, type: 'login', url: 'https://example.com' });
  human.dialog = () => world.put('github', { password: 'third' }, { ...PROOF, type: 'login' });
  await rejectsWith(
    'conflict',
    world.call('secret.rollback', { id: 'github', version: 1, restore: 'everything' }),
  );
  assert.match(human.log[0][1].items.join('\n'), /Set the url to "https:\/\/github.com"/);
});

test('a live secret that an edit makes look long deleted is not purged, and a backup names it', async (t) => {
  const world = await brokerWithSecrets(t);
  world.edit("UPDATE secrets SET deleted_at = 1 WHERE id = 'slack'");
  await world.broker.upkeep.run();
  assert.partialDeepStrictEqual(await world.call('secrets.deleted'), [{ id: 'slack', damaged: true }]);
  const { bytes } = await world.download('backup.create', PROOF);
  assert.match((await world.upload('backup.verify', bytes, PROOF)).omitted[0], /slack cannot be read/);
  world.edit('UPDATE secrets SET deleted_at = 0');
  assert.deepEqual(await world.values('slack'), { token: VALUES.slack });
});
