import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import { appendAllToAudit } from '../../../core/kernel/audit/append.ts';
import { brokerWithSecrets, PROOF, rejectsWith } from '../../support/broker.ts';

async function withOldRows(t) {
  t.mock.timers.enable({ apis: ['Date'], now: Date.UTC(2030, 0, 1) });
  const world = await brokerWithSecrets(t);
  appendAllToAudit(
    world.broker.file.open(),
    Array.from({ length: 4500 }, () => ({ action: 'secret.read' })),
  );
  t.mock.timers.setTime(Date.UTC(2031, 0, 1));
  await world.grant(['slack']);
  return world;
}

const before = '2030-06-01T00:00:00Z';

test('a pruned log verifies, also while it is pruned, and a further cut still shows', async (t) => {
  const world = await withOldRows(t);
  assert.deepEqual(await world.call('audit.prune', { before, dryRun: true }), { pruned: 4504, kept: 2 });
  const pruning = world.call('audit.prune', { before, ...PROOF });
  while (!(world.broker.jobs.current?.done > 4000)) {
    assert.equal((await world.call('audit.verify')).ok, true);
    if (world.query('SELECT count(*) AS count FROM audit')[0].count < 100) {
      break;
    }
  }
  await pruning;
  assert.deepEqual(
    (await world.call('audit.list')).map(({ action }) => action),
    ['audit.prune', 'request.approve', 'request.file'],
  );
  world.restart();
  assert.partialDeepStrictEqual(await world.call('audit.verify', PROOF), { ok: true, rows: 5 });
  world.edit('DELETE FROM audit WHERE seq = 4505');
  assert.equal((await world.call('audit.verify')).ok, false);
});

test('pruning does not erase a recent row that was dated back, unless forced', async (t) => {
  const world = await withOldRows(t);
  world.edit('UPDATE audit SET at = 0 WHERE seq > 4504');
  await rejectsWith('tampered', world.call('audit.prune', { before, ...PROOF }), /row 4505.*--force/);
  assert.equal(world.query('SELECT seq FROM audit').length, 4506);
  await world.call('audit.prune', { before, force: true, ...PROOF });
  assert.partialDeepStrictEqual(await world.call('audit.list'), [
    { action: 'audit.prune', detail: { brokenAt: 4505 } },
  ]);
  assert.equal((await world.call('audit.verify')).ok, true);
});

test("an export has every row, and its CSV turns an agent's formulas into text", async (t) => {
  const world = await withOldRows(t);
  const labels = [
    '=HYPERLINK("x")',
    '+1',
    '-1',
    '@SUM(1)',
    ' =1',
    '\t=1',
    'a;=1',
    'a\n=1',
    'plain, "quoted"',
  ];
  for (const requester of labels) {
    await world.request(['github'], { requester });
  }
  const json = await world.download('audit.export', { format: 'json' });
  const rows = JSON.parse(json.bytes);
  assert.deepEqual([rows.length, json.result.rows], [4515, 4515]);
  assert.deepEqual(
    rows.slice(-9).map(({ requester }) => requester),
    labels,
  );
  const csv = parse((await world.download('audit.export', { format: 'csv', since: before })).bytes, {
    columns: true,
  });
  assert.deepEqual(
    csv.slice(2).map(({ requester }) => requester),
    [`'=HYPERLINK("x")`, "'+1", "'-1", "'@SUM(1)", "' =1", '\\t=1', "a;'=1", 'a\\n=1', 'plain, "quoted"'],
  );
});
