import assert from 'node:assert/strict';
import { test } from 'node:test';
import { preparedRuntime } from '../../build/test-runtime.ts';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { isAlive, until } from '../support/processes.ts';
import { userWithSecrets } from '../support/user.ts';

async function appWithRequest(t, options) {
  const user = await userWithSecrets(t);
  const desktop = await startDesktop(user, { tray: false, ...options });
  const app = await launchApp(user);
  await user.ok('secrets request github slack --requester codex');
  await app.goTo('Access');
  const pid = await user.brokerPid();
  return { user, desktop, app, pid, hasQuit: () => until(() => !isAlive(pid), 'the app to quit') };
}

test('Quit names what will end, and a start in the background tells of it', needsDesktop(), async (t) => {
  const { user, desktop, app, hasQuit } = await appWithRequest(t, { notifications: true });
  await app.page.keyboard.press('Control+q');
  await until(desktop.dialog, 'the warning');
  await desktop.screenshot('quit');
  await desktop.answerDialog('Return');
  const [warning] = await app.dialogTexts();
  assert.match(warning, /^Quit, and end 1 waiting request\?\nRequest 1 from "codex": github, slack\n/);
  assert.equal((await user.json('requests list')).length, 1);

  await app.button('Quit').click();
  await desktop.acceptDialog();
  await hasQuit();

  const { file, args } = preparedRuntime();
  user.spawn(file, [...args, '--background']);
  await until(() => user.notifications.stdout.includes('which ended 1 waiting request'), 'the notification');
  assert.equal(await desktop.window(), '');
});

const STOPS = {
  'broker stop': ({ user }) => user.ok('broker stop'),
  SIGTERM: ({ pid }) => process.kill(pid, 'SIGTERM'),
};

for (const [name, stop] of Object.entries(STOPS)) {
  test(`${name} does not wait for a warning that is open`, needsDesktop(), async (t) => {
    const world = await appWithRequest(t);
    await world.app.page.keyboard.press('Control+q');
    await until(world.desktop.dialog, 'the warning');
    await stop(world);
    await world.hasQuit();
  });
}
