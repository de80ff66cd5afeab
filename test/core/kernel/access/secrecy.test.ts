/** What is left to find in a file, or in the broker after a lock or a restart. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { keysOf } from '../../../../core/kernel/vault/vault.ts';
import { brokerWithSecrets, fakeHuman, manySecrets, PROOF, rejectsWith } from '../../../support/broker.ts';
import { filesHolding, PASSPHRASE } from '../../../support/scratch.ts';
import { VALUES } from '../../../support/user.ts';

test('the file shows metadata and rough sizes but no value, and a backup shows none of them', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('sizes', { a: 'x', b: 'x'.repeat(31), c: 'x'.repeat(32) });
  const { bytes } = await world.download('backup.create', PROOF);
  world.restart();
  const metadata = ['github', 'alice', 'https://github.com', 'codex'];
  const hidden = [...Object.values(VALUES), PASSPHRASE, world.recoveryCode];
  const all = [...metadata, ...hidden];
  assert.deepEqual(
    all.filter((text) => filesHolding(world.appDir, text).length > 0),
    metadata,
  );
  assert.deepEqual(
    all.filter((text) => bytes.includes(text)),
    [],
  );
  const sizes = world.query(
    "SELECT length(sealed) AS size FROM fields WHERE name IN ('a', 'b', 'c') ORDER BY name",
  );
  assert.deepEqual(
    sizes.map(({ size }) => size - sizes[0].size),
    [0, 0, 32],
  );
});

test('locking overwrites every key, and no grant outlives the broker', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack']);
  const keys = Object.values(keysOf(world.broker.file.open()));
  const remaining = () => keys.filter((key) => key.some((byte) => byte !== 0)).length;
  assert.equal(remaining(), 5);
  await world.call('vault.lock');
  assert.equal(remaining(), 0);

  world.restart();
  await world.call('vault.unlock', PROOF);
  await world.call('session.create');
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'slack' }));
});

test('a prompt lists 100 secrets, and past that says that they may be any', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  const exportPrompt = async () => {
    human.shown();
    await world.download('secrets.export', { format: 'json', globs: ['many/*'] });
    return JSON.stringify(human.log);
  };
  await world.import(manySecrets(100), {});
  assert.equal(new Set((await exportPrompt()).match(/many\/\d+/g)).size, 100);
  await world.put('many/more', { value: 'x' });
  const prompt = await exportPrompt();
  assert.match(prompt, /101 secrets, too many to list\. This may include any secret/);
  assert.doesNotMatch(prompt, /many\/\d/);
});
