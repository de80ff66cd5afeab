import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { mac } from '../../../../core/kernel/vault/cipher.ts';
import { keysOf } from '../../../../core/kernel/vault/vault.ts';
import { brokerWithSecrets, fakeHuman, manySecrets, PROOF, rejectsWith } from '../../../support/broker.ts';
import { filesHolding, PASSPHRASE } from '../../../support/scratch.ts';
import { VALUES } from '../../../support/user.ts';
import { decryptVault } from './decryptor.ts';

async function midRotation(world) {
  const rotation = world.call('vault.rotateKey', PROOF);
  while (!(world.broker.jobs.current?.done > 0)) {
    await nextTurn();
  }
  assert.ok(world.broker.jobs.current.done < world.broker.jobs.current.total);
  return { rotation };
}

test('rotation leaves nothing under the old key, and keeps values, history, grants and the log', async (t) => {
  const world = await brokerWithSecrets(t, fakeHuman());
  await world.put('slack', { token: 'second' }, PROOF);
  await world.call('secret.delete', { id: 'notion', ...PROOF });
  await world.call('settings.set', { lockOnSleep: true });
  await world.grant(['github']);
  await world.broker.upkeep.run();
  const old = world.query(
    'SELECT sealed FROM fields UNION SELECT sealed FROM slots UNION SELECT sealed FROM records UNION SELECT mac FROM secrets',
  );
  const oldAuditKey = Buffer.from(keysOf(world.broker.file.open()).audit);
  await rejectsWith('passphrase_required', world.call('vault.rotateKey'));

  await world.call('vault.rotateKey', PROOF);
  assert.deepEqual(
    old.flatMap(({ sealed }) => filesHolding(world.appDir, sealed)),
    [],
  );
  assert.equal((await world.call('secrets.get', { id: 'github' })).password, VALUES.github);
  const { recoveryCode } = await world.call('vault.rotateKey', PROOF);

  world.restart();
  assert.equal(decryptVault(world.path, 'recovery', recoveryCode).secrets[1].values.token, 'second');
  await rejectsWith(
    'wrong_passphrase',
    world.call('vault.recover', { recoveryCode: world.recoveryCode, newPassphrase: PASSPHRASE }),
  );
  assert.equal((await world.call('audit.verify', PROOF)).ok, true);
  assert.equal((await world.call('settings.get')).lockOnSleep, true);
  await world.call('secret.rollback', { id: 'slack', version: 1, ...PROOF });
  await world.call('secret.restore', { id: 'notion', ...PROOF });
  assert.deepEqual(await world.values('slack'), { token: VALUES.slack });

  // With the old key, an old row can be signed anew, but the chain then no longer leads to the later rows.
  const rows = world.query('SELECT * FROM audit ORDER BY seq');
  const rotated = rows.findIndex(({ action }) => action === 'vault.rotateKey');
  const { seq, at, action, requester, detail } = rows[rotated - 1];
  const link = mac(oldAuditKey, [
    'audit',
    world.broker.file.open().id,
    rows[rotated - 2].link,
    seq,
    at,
    action,
    'forged',
    requester,
    detail,
  ]);
  world.edit("UPDATE audit SET secret = 'forged', link = ? WHERE seq = ?", link, seq);
  assert.equal((await world.call('audit.verify')).brokenAt, seq + 1);
});

test('a damaged value or version stops a rotation, and nothing changes', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('slack', { token: 'second' }, PROOF);
  world.edit("UPDATE fields SET sealed = x'00' WHERE name = 'token' AND version = 1");
  const before = world.contents();
  await rejectsWith('tampered', world.call('vault.rotateKey', PROOF), /not rotated.*purge slack --history/);
  assert.deepEqual(world.contents(), before);
  await world.call('secret.purgeHistory', { id: 'slack', ...PROOF });
  await world.call('vault.rotateKey', PROOF);
});

test('a rotation whose commit fails leaves the broker on the old key', async (t) => {
  const world = await brokerWithSecrets(t);
  const before = world.contents();
  world.edit(
    "CREATE TRIGGER full BEFORE INSERT ON audit WHEN new.action = 'vault.rotateKey' BEGIN SELECT raise(ABORT, 'no'); END",
  );
  await assert.rejects(world.call('vault.rotateKey', PROOF), { code: 'vault_damaged' });
  assert.deepEqual(world.contents(), before);
  assert.deepEqual(await world.values('slack'), { token: VALUES.slack });
});

test('what is written or imported during a rotation ends up under the new key, and locking calls it off', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.import(manySecrets(1500));
  const { rotation } = await midRotation(world);
  await Promise.all([
    world.put('aaa', { value: 'added' }),
    world.call('secret.disable', { id: 'github' }),
    world.import([{ id: 'late', type: 'note', fields: [{ name: 'text', value: 'imported' }] }]),
    rotation,
  ]);
  const before = world.contents();
  const stopped = await midRotation(world);
  await world.call('vault.lock');
  await rejectsWith('locked', stopped.rotation);
  assert.deepEqual(world.contents(), before);

  world.restart();
  const byId = new Map(
    decryptVault(world.path, 'passphrase', PASSPHRASE).secrets.map((secret) => [secret.id, secret]),
  );
  assert.deepEqual(
    [byId.size, byId.get('aaa').values, byId.get('late').values, byId.get('github').state.disabled],
    [1505, { value: 'added' }, { text: 'imported' }, true],
  );
});
