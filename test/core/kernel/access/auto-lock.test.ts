import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brokerWithSecrets, fakeHuman, PROOF, rejectsWith } from '../../../support/broker.ts';

const HOUR = 3600;
const isUnlocked = async (world) => (await world.call('vault.status')).unlocked;

test('the vault locks after 12 idle hours, and grants wait for the next unlock', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack']);
  world.pass(12 * HOUR - 1);
  await world.call('secrets.get', { id: 'slack' });
  world.pass(12 * HOUR - 1);
  assert.equal(await isUnlocked(world), true);
  world.pass(1);
  await rejectsWith('passphrase_required', world.call('secrets.get', { id: 'slack' }));
  assert.deepEqual((await world.call('audit.list', { limit: 1 }))[0].detail, { cause: 'idle' });
  assert.ok(await world.call('secrets.get', { id: 'slack', ...PROOF }));
});

test('an agent cannot keep the vault open by asking, adding or listing', async (t) => {
  const world = await brokerWithSecrets(t);
  world.pass(11 * HOUR);
  await world.request(['slack']);
  await world.put('new', { value: 'x' });
  await Promise.all(
    ['secrets.list', 'vault.unlock', 'audit.verify', 'settings.get'].map((name) => world.call(name)),
  );
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'slack' }));
  world.pass(HOUR);
  assert.equal(await isUnlocked(world), false);
});

test('the idle lock fires with no call at all', async (t) => {
  const world = await brokerWithSecrets(t);
  t.mock.timers.enable({ apis: ['setTimeout'] });
  await world.call('settings.set', { idleLockSeconds: 60 });
  world.pass(60);
  t.mock.timers.tick(60_000);
  assert.equal(world.broker.file.unlocked, false);
});

test('tightening a setting needs no proof, loosening does, and both outlast a restart', async (t) => {
  const world = await brokerWithSecrets(t);
  const strict = { idleLockSeconds: 300, lockOnSleep: true, lockOnScreenLock: true, osPrompt: false };
  await world.call('settings.set', strict);
  for (const locked of [false, true]) {
    for (const change of [
      { idleLockSeconds: 301 },
      { idleLockSeconds: null },
      { lockOnSleep: false },
      { lockOnScreenLock: false },
      { osPrompt: true },
    ]) {
      await rejectsWith('passphrase_required', world.call('settings.set', change), /weaken a setting/);
    }
    assert.equal(await isUnlocked(world), !locked);
    world.restart();
  }
  const loosened = await world.call('settings.set', { idleLockSeconds: null, ...PROOF });
  assert.deepEqual(loosened, {
    ...strict,
    idleLockSeconds: null,
    damaged: false,
    companyProxy: null,
    companyProxyDamaged: false,
  });
  world.pass(1000 * HOUR);
  assert.equal(await isUnlocked(world), true);
});

test('sleep and a locked screen lock the vault only if the settings say so', async (t) => {
  const world = await brokerWithSecrets(t);
  for (const [event, setting] of [
    ['sleep', 'lockOnSleep'],
    ['screen lock', 'lockOnScreenLock'],
  ]) {
    world.broker.autoLock.notice(event);
    assert.equal(await isUnlocked(world), true);
    await world.call('settings.set', { [setting]: true });
    world.broker.autoLock.notice(event);
    assert.equal(await isUnlocked(world), false);
    await world.call('vault.unlock', PROOF);
  }
});

test('removing the settings record brings the strictest settings, not the defaults', async (t) => {
  const world = await brokerWithSecrets(t);
  world.restart(() => world.edit("DELETE FROM records WHERE kind = 'settings'"));
  await world.call('vault.unlock', PROOF);
  assert.deepEqual(await world.call('settings.get'), {
    idleLockSeconds: 300,
    lockOnSleep: true,
    lockOnScreenLock: true,
    osPrompt: false,
    damaged: true,
    companyProxy: null,
    companyProxyDamaged: false,
  });
  assert.equal((await world.call('settings.set', { idleLockSeconds: HOUR, ...PROOF })).damaged, false);
});

test('with the OS prompt turned off, only the passphrase is asked for', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  assert.equal((await world.call('vault.status')).presence, 'Touch ID');
  await world.call('settings.set', { osPrompt: false });
  await world.call('secret.delete', { id: 'slack' });
  assert.deepEqual(
    [human.shown(), (await world.call('vault.status')).presence],
    [['dialog', 'passphrase'], 'passphrase'],
  );
});
