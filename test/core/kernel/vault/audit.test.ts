import assert from 'node:assert/strict';
import { test } from 'node:test';
import { appendAudit } from '../../../../core/kernel/audit/append.ts';
import { digest } from '../../../../core/kernel/vault/cipher.ts';
import { brokerWithSecrets, PROOF, rejectsWith } from '../../../support/broker.ts';

async function withHistory(t) {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack']);
  await world.call('secrets.get', { id: 'slack' });
  await world.call('vault.lock');
  await world.request(['github'], { reason: 'while locked' });
  await rejectsWith('wrong_passphrase', world.call('vault.unlock', { passphrase: 'a guess' }));
  return world;
}

const verify = (world) => world.call('audit.verify', PROOF);

/** The best that someone without the key can do: make every row look as if written while locked. */
function relink(world) {
  const [{ value: id }] = world.query("SELECT value FROM meta WHERE name = 'vault_id'");
  let link = Buffer.alloc(32);
  for (const [index, row] of world.query('SELECT * FROM audit ORDER BY seq').entries()) {
    link = digest(['audit', id, link, index + 1, row.at, row.action, row.secret, row.requester, row.detail]);
    world.edit('UPDATE audit SET seq = ?, keyed = 0, link = ? WHERE seq = ?', index + 1, link, row.seq);
  }
}

test('the log has what happened while locked, and verifies across a restart', async (t) => {
  const world = await withHistory(t);
  world.restart();
  await world.request(['notion']);
  assert.deepEqual(await verify(world), { ok: true, rows: 13, brokenAt: null, problem: null });
  const rows = (await world.call('audit.list', { limit: 8 })).reverse();
  assert.deepEqual(
    rows.map(({ action, secret, whileLocked }) => [action, secret, whileLocked]),
    [
      ['request.approve', 'slack', false],
      ['secret.read', 'slack', false],
      ['vault.lock', null, false],
      ['request.file', 'github', true],
      ['presence.wrong', null, true],
      ['session.ended', null, true],
      ['request.file', 'notion', true],
      ['vault.unlock', null, false],
    ],
  );
  assert.deepEqual(rows[1].detail.caller, {
    name: 'codex',
    pid: 100,
    program: '/usr/bin/node',
    cwd: '/code/shop',
  });
  assert.equal((await world.call('audit.list', { secret: 'slack' })).length, 4);
  assert.deepEqual(
    await world.call('audit.list', { since: new Date(Date.now() + 60_000).toISOString() }),
    [],
  );
});

const EDITS = {
  'an edited row': [
    7,
    (world) => world.edit("UPDATE audit SET secret = 'notion' WHERE action = 'secret.read'"),
  ],
  'a removed row': [7, (world) => world.edit("DELETE FROM audit WHERE action = 'secret.read'")],
  'a removed first row': [1, (world) => world.edit('DELETE FROM audit WHERE seq = 1')],
  'an edited row from a locked spell': [
    9,
    (world) => world.edit("UPDATE audit SET requester = 'x' WHERE seq = 9"),
  ],
  'a cut tail': [7, (world) => world.edit('DELETE FROM audit WHERE seq >= 7')],
  'an emptied log': [1, (world) => world.edit("DELETE FROM audit; DELETE FROM records WHERE kind = 'audit'")],
  'a log rewritten without the key': [
    10,
    (world) => {
      world.edit("DELETE FROM audit WHERE action = 'secret.read'");
      relink(world);
    },
  ],
};

for (const [name, [brokenAt, edit]] of Object.entries(EDITS)) {
  for (const stopped of [false, true]) {
    test(`${name} is found, also after later unlocks (broker ${stopped ? 'stopped' : 'running'})`, async (t) => {
      const world = await withHistory(t);
      // With nothing left to end, the next broker writes no row of its own before the check.
      world.broker.session.close();
      stopped ? world.restart(() => edit(world)) : edit(world);
      const verdict = await verify(world);
      assert.deepEqual([verdict.ok, verdict.brokenAt], [false, brokenAt]);
      world.restart();
      assert.equal((await verify(world)).ok, false);
    });
  }
}

test('a running broker notices the loss of rows that it wrote while locked', async (t) => {
  const world = await withHistory(t);
  world.edit('DELETE FROM audit WHERE keyed = 0');
  assert.equal((await verify(world)).ok, false);
});

test('a tail that is cut while unlocked is found', async (t) => {
  const world = await brokerWithSecrets(t);
  world.edit('DELETE FROM audit WHERE seq = 4');
  assert.deepEqual(await verify(world), {
    ok: false,
    rows: 3,
    brokenAt: 4,
    problem: 'the end of the log was cut off or added to',
  });
});

test('a log longer than one batch verifies while rows are being added', async (t) => {
  const world = await brokerWithSecrets(t);
  appendAudit(world.broker.file.open(), ...Array.from({ length: 4500 }, () => ({ action: 'secret.read' })));
  const [verdict] = await Promise.all([verify(world), world.request(['slack'])]);
  assert.deepEqual([verdict.ok, verdict.rows], [true, 4505]);
});

for (const how of ['ABORT', 'IGNORE']) {
  test(`no value is released if its audit row is not kept (${how})`, async (t) => {
    const world = await brokerWithSecrets(t);
    await world.grant(['slack'], { once: true });
    world.edit(
      `CREATE TRIGGER mute BEFORE INSERT ON audit BEGIN SELECT RAISE(${how === 'ABORT' ? "ABORT, 'no'" : how}); END`,
    );
    await rejectsWith('vault_damaged', world.call('secrets.get', { id: 'slack' }));
    world.edit('DROP TRIGGER mute');
    assert.ok((await world.call('secrets.get', { id: 'slack' })).token);
    assert.equal((await verify(world)).ok, true);
  });
}

test('revoking and locking work when the log cannot be written', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack']);
  world.edit('DROP TABLE audit');
  await world.call('grants.revoke', { id: 'slack' });
  assert.deepEqual(await world.call('session.close'), {
    exists: false,
    unlocked: false,
    approved: [],
    pending: [],
  });
});
