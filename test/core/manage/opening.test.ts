/** Seeing a secret in the window: one proof for one secret, and none for what is public. */
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { test } from 'node:test';
import { brokerWithSecrets, fakeHuman, PROOF, rejectsWith } from '../../support/broker.ts';
import { VALUES } from '../../support/user.ts';

const WINDOW = { transport: 'window' };

async function worldWithWindow(t) {
  const human = fakeHuman({ os: 'unavailable' });
  const world = await brokerWithSecrets(t, human);
  world.window = (name, params) => world.call(name, params, WINDOW);
  world.reveal = (id, field, more) =>
    world.window('secret.reveal', { id, fields: [field], to: 'screen', onlyIfOpen: true, ...more });
  world.proofs = () => human.shown().filter((kind) => kind === 'passphrase').length;
  return world;
}

const ENDINGS = {
  closed: (world) => world.window('secret.close'),
  'left for another': (world) => world.window('secret.open', { id: 'slack' }),
  changed: (world) => world.call('secret.put', { id: 'github', tags: ['new'], ...PROOF }),
  async 'locked and unlocked again'(world) {
    await world.call('vault.lock');
    await rejectsWith('conflict', world.reveal('github', 'password'));
    await world.call('vault.unlock', PROOF);
  },
  async 'replaced by another of its id'(world) {
    await world.call('secret.delete', { id: 'github', ...PROOF });
    await world.call('secret.rename', { id: 'notion', to: 'github', ...PROOF });
    await world.call('secret.put', { id: 'github', generate: ['password'], ...PROOF });
  },
  'two minutes old': (world) => world.pass(1),
};

test('one proof opens one secret, until it is closed, changed or locked, or two minutes pass', async (t) => {
  for (const [title, end] of Object.entries(ENDINGS)) {
    const world = await worldWithWindow(t);
    await world.window('secret.open', { id: 'github' });
    world.pass(119);
    assert.deepEqual(await world.reveal('github', 'password'), { password: VALUES.github });
    assert.deepEqual(await world.reveal('github', 'username', { to: 'clipboard' }), { username: 'alice' });
    await rejectsWith('conflict', world.reveal('slack', 'token'));
    await rejectsWith(
      'not_approved',
      world.call('secret.reveal', { id: 'github', fields: ['password'], to: 'screen' }),
    );
    await rejectsWith('not_approved', world.call('secrets.get', { id: 'github' }));
    assert.equal(world.proofs(), 1);
    assert.equal((await world.call('audit.list', { action: 'secret.reveal' })).length, 2);
    await end(world);
    await rejectsWith('conflict', world.reveal('github', 'password'), /no longer open/).catch((error) =>
      assert.fail(`${title}: ${error.message}`),
    );
  }
});

test('saving an open secret takes a proof of its own, and does not lengthen the opening', async (t) => {
  const world = await worldWithWindow(t);
  await world.window('secret.open', { id: 'slack' });
  world.pass(119);
  await world.window('secret.put', { id: 'slack', fields: [{ name: 'token', value: 'edited' }] });
  assert.deepEqual(await world.reveal('slack', 'token'), { token: 'edited' });
  world.pass(1);
  await rejectsWith('conflict', world.reveal('slack', 'token'));
  assert.equal(world.proofs(), 2);
});

test('an earlier value shows only if its version is authentic', async (t) => {
  const world = await worldWithWindow(t);
  await world.put('slack', { token: 'the second value' }, PROOF);
  await world.window('secret.open', { id: 'slack' });
  assert.deepEqual(await world.reveal('slack', 'token', { version: 1 }), { token: VALUES.slack });
  world.edit(`UPDATE versions SET metadata = replace(metadata, '"title":""', '"title":"x"') WHERE version = 1
              AND uid = (SELECT uid FROM secrets WHERE id = 'slack')`);
  await rejectsWith('tampered', world.reveal('slack', 'token', { version: 1 }));
});

test('only a listed username and a real public key need no proof', async (t) => {
  const world = await worldWithWindow(t);
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  const secretPem = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const ssh = `ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI${'A'.repeat(43)} laptop\n`;
  const publicFields = async (id, values) => {
    await world.put(id, values, { type: 'ssh_key' });
    return world.window('secret.publicFields', { id });
  };
  assert.deepEqual(await world.window('secret.publicFields', { id: 'github' }), { username: 'alice' });
  assert.deepEqual(await publicFields('a', { public_key: ssh, private_key: secretPem }), { public_key: ssh });
  assert.deepEqual(await publicFields('b', { public_key: pem, username: 'kept secret' }), {
    public_key: pem,
  });
  for (const [index, mistake] of [secretPem, pem + secretPem, ssh + secretPem, 'a password'].entries()) {
    assert.deepEqual(await publicFields(`wrong/${index}`, { public_key: mistake }), {});
  }
  assert.equal(world.proofs(), 0);
});
