import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { appendAllToAudit, appendAudit } from '../../../core/kernel/audit/append.ts';
import { brokerWithSecrets, PROOF } from '../../support/broker.ts';

test('search matches every word in any metadata, ignores case and accents, and follows changes', async (t) => {
  const world = await brokerWithSecrets(t);
  const ids = async (params) => (await world.call('secrets.search', params)).secrets.map(({ id }) => id);
  assert.deepEqual(await ids({ query: 'ALICE hub' }), ['github']);
  await world.put('Shop/KEY', { value: 'v' }, { title: 'Café 100%', tags: ['prod', 'money'] });
  assert.deepEqual(await ids({}), ['github', 'notion', 'Shop/KEY', 'slack']);
  for (const params of [{ query: 'cafe' }, { query: '%' }, { tag: 'prod' }, { query: 'key', tag: 'money' }]) {
    assert.deepEqual(await ids(params), ['Shop/KEY']);
  }
  for (const params of [{ query: 'planted' }, { query: '.*' }, { tag: 'pro' }]) {
    assert.deepEqual(await ids(params), []);
  }
  const pages = await Promise.all([0, 2].map((offset) => world.call('secrets.search', { offset, limit: 2 })));
  assert.deepEqual(
    pages.map(({ secrets, more, tags }) => [secrets[0].id, more, tags]),
    [
      ['github', true, ['money', 'prod']],
      ['Shop/KEY', false, ['money', 'prod']],
    ],
  );
  await world.call('secret.delete', { id: 'Shop/KEY', ...PROOF });
  assert.deepEqual((await world.call('secrets.search')).tags, []);
  world.edit("UPDATE versions SET metadata = replace(metadata, 'alice', 'mallory')");
  assert.deepEqual(
    (await world.call('secrets.search', { query: 'mallory' })).secrets.map(({ damaged, username }) => [
      damaged,
      username,
    ]),
    [[true, null]],
  );
});

test('paging through any filter gives each matching row once, and the counts agree', async (t) => {
  const world = await brokerWithSecrets(t);
  const start = Date.now() + 1000;
  t.mock.timers.enable({ apis: ['Date'], now: start });
  for (let row = 0; row < 120; row += 1) {
    // Several rows share each millisecond, and once the clock goes back.
    t.mock.timers.setTime(start + Math.floor((row % 100) / 4));
    appendAudit(world.broker.file.open(), {
      action: ['secret.read', 'x'][row % 2],
      secret: `s${row % 3}`,
      requester: `r${row % 5}`,
    });
  }
  const all = await world.call('audit.list', { limit: 1000 });
  const time = (offset) => new Date(start + offset).toISOString();
  const filters = fc.record(
    {
      action: fc.constantFrom('secret.read', 'x'),
      secret: fc.constantFrom('s0', 's9'),
      requester: fc.constant('r1'),
    },
    { requiredKeys: [] },
  );
  const property = fc.asyncProperty(
    filters,
    fc.nat(10),
    fc.integer({ min: 10, max: 30 }),
    async (filter, from, to) => {
      const period = { since: time(from), until: time(to) };
      const expected = all.filter(
        (row) =>
          row.at >= period.since &&
          row.at < period.until &&
          Object.entries(filter).every(([key, value]) => row[key] === value),
      );
      const paged = [];
      for (let page = [1]; page.length > 0; paged.push(...page)) {
        const last = paged.at(-1);
        page = await world.call('audit.list', {
          ...filter,
          ...period,
          limit: 7,
          after: last && { seq: last.seq, at: last.at },
        });
      }
      assert.deepEqual(paged, expected);
      const counts = await world.call('audit.count', { ...filter, edges: [time(from), time(10), time(to)] });
      assert.equal(
        counts[0] + counts[1],
        expected.filter((row) => row.action === (filter.action ?? 'secret.read')).length,
      );
    },
  );
  await fc.assert(property, { seed: 20261220, numRuns: 60 });
  assert.deepEqual(await world.call('audit.choices'), {
    actions: ['secret.add', 'secret.read', 'vault.init', 'x'],
    agents: [],
    requesters: ['codex', 'r0', 'r1', 'r2', 'r3', 'r4'],
  });
});

test('the filter on an agent finds its rows under any label, however far apart they are', async (t) => {
  const world = await brokerWithSecrets(t);
  const vault = world.broker.file.open();
  const start = Date.now() + 1000;
  const claude = { name: 'claude' };
  const own = [
    { action: 'request.file', requester: 'Claude Code', detail: { caller: claude } },
    {
      action: 'request.deny',
      requester: 'Claude Code',
      detail: { caller: { name: 'window' }, asker: claude },
    },
    { action: 'secret.refused', detail: { caller: { name: 'pytest', startedBy: 'claude' } } },
    { action: 'secret.read', requester: 'codex', detail: { caller: claude } },
    { action: 'secret.read', requester: 'claude' },
  ];
  const other = { action: 'secret.read', requester: 'codex', detail: { caller: { name: 'codex' } } };
  const events = own.flatMap((event) => [event, ...Array(2500).fill(other)]);
  appendAllToAudit(
    vault,
    events.map((event, row) => ({ ...event, at: start + Math.floor(row / 7) })),
  );
  world.edit("UPDATE audit SET detail = '{' WHERE seq = (SELECT max(seq) FROM audit)");

  const actions = own.map(({ action }) => action).reverse();
  const first = await world.call('audit.list', { agent: 'claude', limit: 3 });
  const { seq, at } = first.at(-1);
  const rest = await world.call('audit.list', { agent: 'claude', after: { seq, at } });
  assert.deepEqual(
    [...first, ...rest].map(({ action }) => action),
    actions,
  );
  const edges = [start, start + 10_000].map((time) => new Date(time).toISOString());
  assert.deepEqual(await world.call('audit.count', { agent: 'claude', edges }), [2]);
  assert.deepEqual(await world.call('audit.count', { agent: 'codex', edges }), [12_501]);
  assert.deepEqual((await world.call('audit.choices')).agents, ['claude', 'codex', 'pytest']);
});
