import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newPassphraseSlot } from '../../../../core/kernel/keys/slots.ts';
import { rowMac } from '../../../../core/kernel/secrets/rows.ts';
import { seal } from '../../../../core/kernel/vault/cipher.ts';
import { keysOf } from '../../../../core/kernel/vault/vault.ts';
import { brokerWithSecrets, PROOF, rejectsWith } from '../../../support/broker.ts';
import { filesHolding } from '../../../support/scratch.ts';
import { VALUES } from '../../../support/user.ts';

const uid = (id) => `(SELECT uid FROM secrets WHERE id = '${id}')`;
const sealedOf = (id, name) => `(SELECT sealed FROM fields WHERE uid = ${uid(id)} AND name = '${name}')`;

const EDITS = {
  "another secret's ciphertext": `UPDATE fields SET sealed = ${sealedOf('slack', 'token')} WHERE name = 'username'`,
  "a sibling field's ciphertext": `UPDATE fields SET sealed = ${sealedOf('github', 'password')} WHERE name = 'username'`,
  'swapped field names': `UPDATE fields SET name = 'x' WHERE name = 'username';
    UPDATE fields SET name = 'username' WHERE name = 'password'`,
  'a truncated ciphertext': "UPDATE fields SET sealed = substr(sealed, 1, 10) WHERE name = 'username'",
  'a removed field': "DELETE FROM fields WHERE name = 'username'",
  'an edited url': "UPDATE versions SET metadata = replace(metadata, 'github.com', 'evil.example')",
  'metadata that is no JSON': `UPDATE versions SET metadata = '{' WHERE uid = ${uid('github')}`,
  'a removed version': `DELETE FROM versions WHERE uid = ${uid('github')}`,
  'an edited creator': "UPDATE secrets SET state = replace(state, 'codex', 'human')",
  'swapped ids': `UPDATE secrets SET id = 'x' WHERE id = 'github'; UPDATE secrets SET id = 'github' WHERE id = 'slack'`,
};

for (const [name, sql] of Object.entries(EDITS)) {
  test(`${name} fails closed under a valid grant`, async (t) => {
    const world = await brokerWithSecrets(t);
    await world.grant(['github:username']);
    assert.deepEqual(await world.call('secrets.get', { id: 'github' }), { username: 'alice' });
    world.edit(sql);
    await rejectsWith('tampered', world.call('secrets.get', { id: 'github' }), /secret delete github/);
    await world.call('secret.delete', { id: 'github', ...PROOF });
  });
}

test("a field's old ciphertext does not come back after a change", async (t) => {
  const world = await brokerWithSecrets(t);
  const [{ sealed }] = world.query("SELECT sealed FROM fields WHERE name = 'token'");
  await world.put('slack', { token: 'rotated' }, PROOF);
  await world.grant(['slack']);
  world.edit("UPDATE fields SET sealed = ? WHERE name = 'token'", sealed);
  await rejectsWith('tampered', world.call('secrets.get', { id: 'slack' }));
});

test('a request filed from rows that were swapped while locked cannot be approved', async (t) => {
  const world = await brokerWithSecrets(t);
  const swap = `UPDATE secrets SET id = id || '!' WHERE id IN ('slack', 'notion');
    UPDATE secrets SET id = iif(id = 'slack!', 'notion', 'slack') WHERE id LIKE '%!'`;
  await world.call('vault.lock');
  world.edit(swap);
  const { id } = await world.request(['notion']);
  world.edit(swap);
  await rejectsWith('conflict', world.call('requests.approve', { request: id, selection: 'all', ...PROOF }));
  assert.deepEqual(await world.call('grants.list'), []);
});

test('a damaged secret is marked in the list and hides no other', async (t) => {
  const world = await brokerWithSecrets(t);
  world.edit(EDITS['an edited url']);
  const listed = await world.call('secrets.list');
  assert.deepEqual(
    listed.map(({ id, damaged, url }) => [id, damaged, url]),
    [
      ['github', true, null],
      ['notion', undefined, null],
      ['slack', undefined, null],
    ],
  );
});

for (const locked of [false, true]) {
  test(`a slot forged around a known passphrase is no proof while ${locked ? 'locked' : 'unlocked'}`, async (t) => {
    const world = await brokerWithSecrets(t);
    const { id } = await world.request(['github']);
    const slot = await newPassphraseSlot('the agent knows this');
    const params = JSON.stringify(slot.params);
    const sealed = seal(slot.key, Buffer.alloc(32, 7), [
      'slot',
      world.broker.file.open().id,
      'passphrase',
      params,
    ]);
    await world.call(locked ? 'vault.lock' : 'vault.status');
    world.edit("UPDATE slots SET params = ?, sealed = ? WHERE kind = 'passphrase'", params, sealed);
    const approval = { request: id, selection: 'all', passphrase: 'the agent knows this' };
    await rejectsWith('tampered', world.call('requests.approve', approval));
    assert.deepEqual(await world.call('grants.list'), []);
    assert.equal(world.broker.file.unlocked, !locked);
  });
}

test('edited Argon2 parameters are capped, and weaker ones do not open the slot', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.call('vault.lock');
  const setMemory =
    "UPDATE slots SET params = json_set(params, '$.memoryKiB', CAST(? AS INT)) WHERE kind = 'passphrase'";
  world.edit(setMemory, 2 ** 31);
  await rejectsWith('vault_damaged', world.call('vault.unlock', PROOF), /passphrase slot/);
  world.edit(setMemory, 1024);
  await rejectsWith('wrong_passphrase', world.call('vault.unlock', PROOF));
});

test('a secret with a restriction from a newer release is refused, not released', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack']);
  const [row] = world.query("SELECT * FROM secrets JOIN versions USING (uid, version) WHERE id = 'slack'");
  const state = JSON.stringify({ ...JSON.parse(row.state), onlyOnMondays: true });
  world.edit(
    "UPDATE secrets SET state = ?, mac = ? WHERE id = 'slack'",
    state,
    rowMac(keysOf(world.broker.file.open()), { ...row, deletedAt: 0, state }),
  );
  await rejectsWith('vault_newer', world.call('secrets.get', { id: 'slack' }));
});

test('no file keeps a purged ciphertext or a replaced slot', async (t) => {
  const world = await brokerWithSecrets(t);
  const old = world.query(
    "SELECT sealed FROM fields WHERE name = 'token' UNION SELECT sealed FROM slots WHERE kind = 'passphrase'",
  );
  assert.ok(old.every(({ sealed }) => filesHolding(world.appDir, sealed).length > 0));
  await world.call('secret.delete', { id: 'slack', purge: true, ...PROOF });
  await world.call('vault.passphrase', { newPassphrase: 'another passphrase', ...PROOF });
  assert.deepEqual(
    [...old.map(({ sealed }) => sealed), VALUES.slack].flatMap((bytes) => filesHolding(world.appDir, bytes)),
    [],
  );
});
