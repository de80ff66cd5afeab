/** The tray app's broker can be stopped whatever has happened to its socket or its folder. */
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { heldRefresh, ROTATED } from '../support/held-refresh.ts';
import { isAlive, until } from '../support/processes.ts';

test('the app puts a deleted socket back, and broker stop quits it', needsDesktop(), async (t) => {
  const { user } = await appWithSecrets(t);
  const pid = await user.brokerPid();
  const { checks } = await user.json('doctor');
  assert.ok(!checks.some(({ name }) => name === 'installation'));
  rmSync(join(user.appDir, 'daemon.sock'));
  assert.match(await user.ok('broker stop'), /Stopped the broker/);
  await until(() => !isAlive(pid), 'the app to quit');
});

const LOSSES = {
  deleted: (appDir) => rmSync(appDir, { recursive: true, maxRetries: 5 }),
  moved: (appDir) => renameSync(appDir, `${appDir}.old`),
};

for (const [name, lose] of Object.entries(LOSSES)) {
  test(`the app quits when its folder is ${name}`, needsDesktop(), async (t) => {
    const { user } = await appWithSecrets(t);
    const pid = await user.brokerPid();
    lose(user.appDir);
    await until(() => !isAlive(pid), 'the app to quit');
  });
}

test('a token that is rotated while the app quits is stored', needsDesktop(), async (t) => {
  const { user, desktop, app } = await appWithSecrets(t);
  const pid = await user.brokerPid();
  const refresh = await heldRefresh(t, user, desktop.acceptDialog);
  await app.electron.evaluate(({ app }) => void setImmediate(() => app.quit()));
  assert.equal((await refresh.call.finished).code, 6);
  assert.match((await user.fails(6, 'secrets get api')).message, /The broker is stopping/);
  refresh.release();
  await until(() => !isAlive(pid), 'the app to quit');
  await user.ok('broker start --headless');
  assert.equal(await refresh.storedToken(), ROTATED);
});
