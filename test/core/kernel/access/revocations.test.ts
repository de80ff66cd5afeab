/** Tokens, the listener and the company proxy stay revoked, whichever old records are put back. */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { openRecord, writeRecord } from '../../../../core/kernel/vault/records.ts';
import { PROOF } from '../../../support/broker.ts';
import { remoteWorld } from '../../../support/remote.ts';

const REVOCABLE = "kind IN ('token', 'listener', 'proxy')";
const END_ANCHOR = "kind = 'audit' AND name = 'end'";
const ONLY_KEPT = { tokens: ['kept'], listening: false, proxy: null };

async function worldWithAccess(t) {
  const world = await remoteWorld(t);
  await world.token({ name: 'kept' });
  await world.token({ name: 'gone' });
  await world.call('settings.set', { companyProxy: { url: 'http://127.0.0.1:9' }, ...PROOF });
  return world;
}

/** Returns a function that puts the records back as they are now. */
function saveRecords(world, condition) {
  const rows = world.query(`SELECT * FROM records WHERE ${condition}`);
  assert.notEqual(rows.length, 0);
  return () => {
    for (const { kind, name, sealed } of rows) {
      world.edit('REPLACE INTO records VALUES (?, ?, ?)', kind, name, sealed);
    }
  };
}

async function revoke(world, state = 'unlocked') {
  await world.call('settings.set', { companyProxy: null, ...PROOF });
  if (state === 'locked') {
    world.restart();
  }
  await world.call('token.revoke', { name: 'gone' });
  await world.call('serve.stop');
}

async function pruneAll(world) {
  await world.call('audit.prune', { before: '2999-01-01T00:00:00Z', ...PROOF });
  assert.deepEqual(world.query("SELECT seq FROM audit WHERE action = 'token.revoke'"), []);
}

async function inForce(world) {
  await world.call('vault.unlock', PROOF);
  return {
    tokens: (await world.call('token.list')).map(({ name }) => name),
    listening: (await world.call('serve.status')).running,
    proxy: (await world.call('settings.get')).companyProxy,
  };
}

for (const state of ['unlocked', 'locked']) {
  test(`a revocation made while ${state} outlasts pruning, a new key and old records`, async (t) => {
    const world = await worldWithAccess(t);
    const putBack = saveRecords(world, REVOCABLE);
    await revoke(world, state);
    world.restart(putBack);
    assert.deepEqual(await inForce(world), ONLY_KEPT);
    await pruneAll(world);
    world.restart(putBack);
    assert.deepEqual(await inForce(world), ONLY_KEPT);
    await world.call('vault.rotateKey', PROOF);
    world.restart();
    assert.deepEqual(await inForce(world), ONLY_KEPT);
    assert.equal((await world.call('audit.verify')).ok, true);
  });
}

test('a broker seals what it revoked while locked, even if the audit rows are removed', async (t) => {
  const world = await worldWithAccess(t);
  const putBack = saveRecords(world, REVOCABLE);
  await revoke(world, 'locked');
  world.edit('DELETE FROM audit WHERE keyed = 0');
  putBack();
  assert.deepEqual(await inForce(world), ONLY_KEPT);
});

test('an old record does not pass for a later token of the same name', async (t) => {
  const world = await worldWithAccess(t);
  const putBack = saveRecords(world, "name = 'gone'");
  await revoke(world);
  await world.token({ name: 'gone' });
  await pruneAll(world);
  world.restart(putBack);
  assert.deepEqual(await inForce(world), ONLY_KEPT);
});

test('records that are out of the file during the revocation are revoked too', async (t) => {
  const world = await worldWithAccess(t);
  const putBack = saveRecords(world, REVOCABLE);
  world.edit(`DELETE FROM records WHERE ${REVOCABLE}`);
  await revoke(world);
  await pruneAll(world);
  world.restart(putBack);
  assert.deepEqual(await inForce(world), ONLY_KEPT);
});

for (const how of ['put back', 'put back after pruning', 'deleted']) {
  test(`an end anchor that is ${how} voids every record, and shows`, async (t) => {
    const world = await worldWithAccess(t);
    const putBack = saveRecords(world, `${REVOCABLE} OR ${END_ANCHOR}`);
    await revoke(world);
    if (how === 'put back after pruning') {
      await pruneAll(world);
    }
    world.restart(putBack);
    if (how === 'deleted') {
      world.edit(`DELETE FROM records WHERE ${END_ANCHOR}`);
    }
    for (let start = 0; start < 2; start += 1) {
      assert.deepEqual(await inForce(world), { tokens: [], listening: false, proxy: null });
      assert.equal((await world.call('settings.get')).companyProxyDamaged, true);
      assert.equal((await world.call('audit.verify')).ok, false);
      world.restart();
    }
  });
}

test('going back to a copy that still has the records keeps the revocations', async (t) => {
  const world = await worldWithAccess(t);
  await world.broker.upkeep.run();
  const [{ path }] = await world.call('vault.copies');
  const bytes = readFileSync(path);
  await revoke(world);
  await pruneAll(world);
  world.restart(() => writeFileSync(path, bytes));
  const { dropped } = await world.call('vault.restoreCopy', PROOF);
  assert.deepEqual(dropped, ['token gone', 'network listener', 'company proxy']);
  assert.deepEqual(await inForce(world), ONLY_KEPT);
});

test('revocations that the first release only logged are sealed at the first unlock', async (t) => {
  const world = await worldWithAccess(t);
  const vault = world.broker.file.open();
  const writeAsReleased = (condition) => {
    for (const { kind, name } of world.query(`SELECT * FROM records WHERE ${condition}`)) {
      writeRecord(vault, kind, name, {
        ...openRecord(vault, kind, name),
        serial: undefined,
        inForce: undefined,
      });
    }
  };
  writeAsReleased(REVOCABLE);
  const putBack = saveRecords(world, REVOCABLE);
  await revoke(world);
  writeAsReleased(END_ANCHOR);
  world.restart(putBack);
  assert.deepEqual(await inForce(world), ONLY_KEPT);
  await pruneAll(world);
  world.restart(putBack);
  assert.deepEqual(await inForce(world), ONLY_KEPT);
});
