/** The app as a program on a desktop: its window, tray icon, second launch and take-over. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { preparedRuntime } from '../../build/test-runtime.ts';
import { appWithSecrets, launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { isAlive, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { userWithSecrets, VALUES } from '../support/user.ts';

test(
  'closing the window leaves the app running, and a second launch raises it',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app } = await appWithSecrets(t);
    const pid = await user.brokerPid();
    await user.ok('secrets request slack --requester codex');
    await desktop.closePanel();
    await desktop.closeWindow();
    assert.deepEqual((await user.json('session status')).pending, [1]);

    const { file, args } = preparedRuntime();
    assert.equal((await user.spawn(file, args).finished).code, 0);
    await until(desktop.window, 'the window to return');
    await app.openWindow();
    await app.sees('wants 1 secret');
    assert.equal(await user.brokerPid(), pid);

    await desktop.closeWindow();
    await user.ok('broker stop');
    await until(() => !isAlive(pid), 'the app to quit');
  },
);

test('a closed window gives up its page, unless it holds a draft', needsDesktop(), async (t) => {
  const { desktop, app, page } = await appWithSecrets(t);
  await app.goTo('Vault');
  await app.button('New secret').click();
  await page.getByLabel('Id', { exact: true }).fill('draft');
  await desktop.closeWindow();
  assert.equal(await app.openWindow(), page);
  await until(desktop.window, 'the window to return');
  assert.equal(await page.getByLabel('Id', { exact: true }).inputValue(), 'draft');

  await page.reload();
  await app.sees('No requests');
  await desktop.closeWindow();
  await until(() => page.isClosed(), 'the page to be released');
  await app.openWindow();
  await app.sees('No requests');
});

test('the tray icon shows pending and locked', needsDesktop(), async (t) => {
  const { user, desktop } = await appWithSecrets(t);
  const looksLike = (expected) =>
    until(async () => {
      const args = ['-window', 'root', '-crop', '40x32+1240+0', '-depth', '8', 'txt:-'];
      const { stdout } = await user.spawn('import', args).finished;
      const colours = { unlocked: '#4447D4', locked: '#5F6575', pending: '#FFB020' };
      return (
        Object.keys(colours)
          .filter((name) => stdout.includes(colours[name]))
          .join() === expected
      );
    }, `a tray icon that is ${expected}`);
  await looksLike('unlocked');
  await user.ok('secrets request slack --requester codex');
  await looksLike('unlocked,pending');
  await user.ok('vault lock');
  await looksLike('locked,pending');
  await user.ok('requests deny 1');
  await looksLike('locked');
  await desktop.closeWindow();
  await desktop.xdotool('mousemove', '1260', '16', 'click', '1');
  await until(desktop.window, 'a click on the icon to open the window');
});

test(
  'the app takes over from a headless broker, with its queue and those who wait',
  needsDesktop(),
  async (t) => {
    const user = await userWithSecrets(t);
    const headless = await user.brokerPid();
    await user.grant('notion');
    const waiter = user.start('secrets request slack --requester codex --wait');
    await until(() => waiter.output.stderr.includes('is waiting'));
    const desktop = await startDesktop(user);
    const app = await launchApp(user);
    await until(() => !isAlive(headless), 'the headless broker to exit');
    assert.deepEqual(await user.json('session status'), {
      exists: true,
      unlocked: false,
      approved: [],
      pending: [2],
      endedByRestart: {
        cause: 'stop',
        grants: [{ id: 'notion', requester: 'codex', holder: 'every agent' }],
        requests: [],
      },
    });

    await app.panel.shows(2);
    await app.panel.item('slack').check();
    await app.panel.allow(2, { dialog: desktop.acceptDialog });
    assert.equal((await waiter.finished).code, 0);
    assert.equal(await user.ok('secrets get slack'), `${VALUES.slack}\n`);
  },
);

test(
  'the page is sandboxed, and can neither load, run, open nor go anywhere else',
  needsDesktop(),
  async (t) => {
    const { app, page } = await appWithSecrets(t);
    const url = page.url();
    const findings = await page.evaluate(async () => {
      const blocked = (attempt) =>
        Promise.resolve()
          .then(attempt)
          .then(
            () => false,
            () => true,
          );
      return {
        node: [typeof require, typeof process, typeof Buffer],
        bridge: Object.keys(bridge),
        fetch: await blocked(() => fetch('app://agent-password/page.js')),
        markup: await blocked(() => document.body.insertAdjacentHTML('beforeend', '<b>x</b>')),
        script: await blocked(() => Object.assign(document.createElement('script'), { text: '1' })),
        popup: window.open('app://agent-password/index.html'),
        permissions: [
          await Notification.requestPermission(),
          (await navigator.permissions.query({ name: 'clipboard-read' })).state,
        ],
        grants: (await bridge.invoke('secrets.get', { id: 'slack' })).error.message,
        unknown: (await bridge.invoke('toString', {})).error.code,
        invalid: (await bridge.invoke('prompt.answer', { id: 'x' })).error.code,
      };
    });
    assert.deepEqual(findings, {
      ...{
        node: ['undefined', 'undefined', 'undefined'],
        bridge: ['invoke', 'dropFolder', 'listen'],
        fetch: true,
        markup: true,
        script: true,
        popup: null,
        permissions: ['denied', 'denied'],
      },
      ...{
        grants: 'Grants are for agents; the page cannot use them.',
        unknown: 'unknown_method',
        invalid: 'bad_input',
      },
    });

    const fromMain = await app.electron.evaluate(async ({ app, BrowserWindow }) => {
      const { webContents } = BrowserWindow.getAllWindows().find(
        (each) => each.getTitle() === 'agent-password',
      );
      const { sandbox, contextIsolation, nodeIntegration } = webContents.getLastWebPreferences();
      const navigation = new Promise((resolve) =>
        webContents.once('will-frame-navigate', (event) => resolve(event.defaultPrevented)),
      );
      void webContents.executeJavaScript("location.href = 'app://agent-password/page.js'");
      const webPreferences = {
        session: webContents.session,
        preload: `${app.getAppPath()}/dist/app/preload.cjs`,
      };
      const other = new BrowserWindow({ show: false, webPreferences });
      await other.loadURL(webContents.getURL());
      const stranger = await other.webContents.executeJavaScript("bridge.invoke('vault.status', {})");
      other.destroy();
      return [sandbox, contextIsolation, nodeIntegration, await navigation, stranger.error?.code];
    });
    assert.deepEqual(fromMain, [true, true, false, true, 'not_approved']);
    assert.equal(page.url(), url);
  },
);

test(
  "the panel's page reaches only its own commands, and no other page reaches those",
  needsDesktop(),
  async (t) => {
    const { user, page, panel } = await appWithSecrets(t);
    await user.ok('secrets request slack --level run --requester codex');
    await user.ok('secrets request notion --level run --requester codex');
    await panel.shows(1);
    const codeOf = (from, name, params) =>
      from.evaluate(async (call) => (await bridge.invoke(...call)).error?.code, [name, params]);
    const approval = (request) => ({ request, selection: 'all', passphrase: PASSPHRASE });
    assert.deepEqual(
      [
        await codeOf(panel.page, 'secrets.list', {}),
        await codeOf(panel.page, 'requests.approve', approval(1)),
        await codeOf(panel.page, 'clipboard.copyText', { text: 'x' }),
        await codeOf(panel.page, 'panel.approve', approval(2)),
        await codeOf(page, 'panel.approve', approval(1)),
      ],
      ['not_approved', 'not_approved', 'not_approved', 'conflict', 'unknown_method'],
    );
    assert.deepEqual(await user.json('grants list'), []);
  },
);
