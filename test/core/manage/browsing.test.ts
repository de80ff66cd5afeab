import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { groupsOf } from '../../../core/protocol/methods/browsing.ts';
import { brokerWithSecrets, PROOF } from '../../support/broker.ts';

const SHOP = ['shop/KEY_10', 'shop/KEY_9', 'shop/apps/api/production/DB', 'shop/test/DB', 'shop-old/KEY'];

async function worldWithWindow(t) {
  const world = await brokerWithSecrets(t);
  world.window = (name, params) => world.call(name, params, { transport: 'window' });
  return world;
}

async function worldWithShop(t) {
  const world = await worldWithWindow(t);
  for (const id of SHOP) {
    await world.put(id, { value: 'v' }, { type: 'note', tags: id.endsWith('DB') ? ['db'] : [] });
  }
  const lines = async (view) =>
    (await world.window('secrets.browse', { view })).rows.map(
      (row) =>
        `${row.level} ${row.position}/${row.siblings} ${row.secret?.id ?? `${row.path} (${row.count})`}`,
    );
  return { world, lines };
}

test('the list is grouped by project and environment, with counts that follow the filters', async (t) => {
  const { lines } = await worldWithShop(t);
  assert.deepEqual(await lines({ collapsed: ['/', 'shop/test/'] }), [
    '1 1/3 shop-old/ (1)',
    '2 1/1 shop-old/KEY',
    '1 2/3 shop/ (4)',
    '2 1/4 shop/KEY_9',
    '2 2/4 shop/KEY_10',
    '2 3/4 shop/apps/api/production/ (1)',
    '3 1/1 shop/apps/api/production/DB',
    '2 4/4 shop/test/ (1)',
    '1 3/3 / (3)',
  ]);
  assert.deepEqual(await lines({ tag: 'db', collapsed: ['shop/'] }), ['1 1/1 shop/ (2)']);
  assert.deepEqual(await lines({ type: 'login', order: 'name' }), ['1 1/1 github']);
});

test('the list sorts by title, by last change and by expiry', async (t) => {
  const world = await worldWithWindow(t);
  const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() + 1000 });
  await world.call('secret.put', { id: 'slack', title: 'A chat', expiresAt: inDays(9), ...PROOF });
  t.mock.timers.tick(1000);
  await world.call('secret.put', { id: 'notion', expiresAt: inDays(2), ...PROOF });
  const ids = async (order) => (await world.window('secrets.select', { view: { order } })).ids;
  assert.deepEqual(await ids('name'), ['slack', 'github', 'notion']);
  assert.deepEqual(await ids('changed'), ['notion', 'slack', 'github']);
  assert.deepEqual(await ids('expiry'), ['notion', 'slack', 'github']);
});

test('a selection is a range of rows, a group or all matches, and is summed up', async (t) => {
  const { world } = await worldWithShop(t);
  const select = async (params) => (await world.window('secrets.select', params)).ids;
  const view = { collapsed: ['shop/test/'] };
  assert.deepEqual(await select({ view, rows: [7, 4] }), ['shop/KEY_10', 'shop/apps/api/production/DB']);
  assert.deepEqual(await select({ view, group: 'shop/test/' }), ['shop/test/DB']);
  assert.deepEqual(await select({ view: { ...view, query: 'test' } }), ['shop/test/DB']);
  assert.deepEqual(await select({ group: '/' }), ['github', 'notion', 'slack']);
  assert.deepEqual(await world.window('secrets.summarize', { ids: [...SHOP, 'gone'] }), {
    missing: ['gone'],
    tags: [{ name: 'db', count: 2 }],
    withRules: 0,
    eachUse: 0,
  });
});

test('each group has one row, whatever its name, and its secrets lie under it', async (t) => {
  const world = await worldWithWindow(t);
  const part = fc.constantFrom('a', 'A', '1', '01', 'a-b', 'a.b', '_');
  const ids = await fc.sample(fc.array(part, { minLength: 1, maxLength: 4 }), { seed: 15, numRuns: 80 });
  const stored = new Set(ids.map((parts) => parts.join('/')));
  for (const id of stored) {
    await world.put(id, { value: 'v' });
  }
  const { rows, matches } = await world.window('secrets.browse', { limit: 500 });
  const paths = rows.flatMap(({ path }) => path ?? []);
  assert.deepEqual([matches, paths.length], [stored.size + 3, new Set(paths).size]);
  for (const { secret, parentRow } of rows.filter(({ kind }) => kind === 'secret')) {
    assert.equal(rows[parentRow].path, groupsOf(secret.id).at(-1));
  }
});

test('a row that fails its check is listed as damaged, without its metadata', async (t) => {
  const world = await worldWithWindow(t);
  world.edit("UPDATE versions SET metadata = '[]' WHERE metadata LIKE '%alice%'");
  const { rows, current } = await world.window('secrets.browse', { current: 'github' });
  assert.deepEqual([rows.length, current.row, current.secret.damaged], [3, 0, true]);
});
