/** The tray app's broker can be stopped whatever has happened to its socket or its folder. */
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { isAlive, until } from '../support/processes.ts';

test('the app puts a deleted socket back, and broker stop quits it', needsDesktop(), async (t) => {
  const { user } = await appWithSecrets(t);
  const pid = await user.brokerPid();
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
