import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { UnsavedCode } from '../../electron/notices/unsaved-code.ts';
import { brokerWithSecrets, PROOF } from '../support/broker.ts';

async function newWorld(t) {
  const world = await brokerWithSecrets(t);
  return {
    ...world,
    newCode: () => world.call('vault.newRecoveryCode', PROOF),
    afterRestart: () => new UnsavedCode(world.broker),
  };
}

test('a crash just after a code was made leaves the warning, and a crash just before leaves none', async (t) => {
  const { newCode, afterRestart } = await newWorld(t);
  afterRestart().expect();
  assert.equal(afterRestart().exists, false);
  await newCode();
  assert.equal(afterRestart().exists, true);
});

test('a failed attempt at another code keeps the warning, until one is confirmed as saved', async (t) => {
  const { newCode, afterRestart } = await newWorld(t);
  const unsaved = afterRestart();
  unsaved.expect();
  await newCode();
  unsaved.settle();
  unsaved.expect();
  unsaved.settle();
  assert.equal(afterRestart().exists, true);
  unsaved.confirmSaved();
  assert.equal(afterRestart().exists, false);
});

test('a note that cannot be read counts as a warning', async (t) => {
  const { broker, afterRestart } = await newWorld(t);
  for (const text of ['', '{"unsaved":', '{"unsaved":7}', '[]', `{}${' '.repeat(2000)}`]) {
    writeFileSync(join(broker.appDir, 'unsaved-recovery-code.json'), text);
    assert.equal(afterRestart().exists, true, text);
  }
});

test('a damaged recovery slot does not stand in the way of a new code', async (t) => {
  const { edit, newCode, afterRestart } = await newWorld(t);
  edit("DELETE FROM slots WHERE kind = 'recovery'");
  afterRestart().expect();
  await newCode();
  assert.equal(afterRestart().exists, true);
});
