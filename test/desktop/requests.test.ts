import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';

const terms = (grants) =>
  grants.map(({ id, fields, level, once, agent }) => [id, fields.join(), level, once, agent?.name]);

test('with no tray, all of approval works by keyboard alone', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t, { tray: false });
  await desktop.closeWindow();
  await startAgent(user, 'codex').run('secrets request github slack notion --requester codex');
  await startAgent(user, 'claude').run('secrets request slack --requester claude');
  await desktop.focusWindow();
  const tabTo = (locator) =>
    until(async () => {
      await desktop.press('Tab');
      return locator.evaluate((element) => element === document.activeElement);
    }, `the focus to reach ${locator}`);

  await desktop.press('n');
  await app.sees('claude wants 1 secret');
  await desktop.press('ctrl+d');
  await app.sees('Note for the agent');
  await desktop.type('use 2 and 3, not a key\n');
  assert.match((await user.fails(4, 'requests wait 2')).message, /Note: "use 2 and 3, not a key"/);

  await app.sees('codex wants 3 secrets');
  await desktop.type('1,3');
  await tabTo(app.button('Field username of github'));
  await desktop.press('space');
  await tabTo(page.getByLabel('Level for notion'));
  await desktop.press('Up');
  await tabTo(page.locator('.terms select'));
  await desktop.press('Down', 'Tab', 'space', 'ctrl+Return');
  await desktop.acceptDialog();
  await app.sees('Enter your passphrase');
  await desktop.focusWindow();
  await desktop.type(`${PASSPHRASE}\n`);
  await app.sees('No requests');
  assert.deepEqual(terms(await user.json('grants list')), [
    ['github', 'password', 'read', true, 'codex'],
    ['notion', 'value', 'run', true, 'codex'],
  ]);
  await desktop.press('ctrl+3');
  await app.sees('Revoke all');
});

test(
  'hostile text is shown as text, and pushes nothing out of view in the smallest window',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t);
    await app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].setSize(1, 1));
    const markup = '<img src=x onerror=alert(1)>\x1b[2J\u202egpj.exe\n';
    const requester = markup.padEnd(64, 'W');
    const reason = `${markup}Z${'\u0301'.repeat(200)}`.padEnd(1000, 'W');
    await user.ok([
      'secrets',
      'request',
      'github',
      'slack',
      'notion',
      '--requester',
      requester,
      '--reason',
      reason,
    ]);
    await app.sees('wants 3 secrets');
    assert.ok(
      (await page.locator('.reason').textContent()).startsWith(
        '<img src=x onerror=alert(1)>\\u{1b}[2J\\u{202e}gpj.exe\\nZ',
      ),
    );
    assert.equal(await page.locator('img').count(), 0);
    assert.ok(![...'\x1b\u202e'].some(Set.prototype.has, new Set(await page.locator('body').textContent())));
    await desktop.screenshot('hostile');

    const isInView = (element) => {
      const { left, top, right, bottom } = element.getBoundingClientRect();
      return [
        [left + 4, top + 4],
        [right - 4, bottom - 4],
      ].every(([x, y]) => element.contains(document.elementFromPoint(x, y)));
    };
    for (const locator of [
      ...(await page.getByRole('checkbox').all()),
      app.button('Deny'),
      app.button('Approve'),
    ]) {
      assert.ok(await locator.evaluate(isInView), `${locator} is out of view`);
    }
    await page.getByRole('checkbox', { name: 'slack' }).check();
    await app.button('Approve 1').click();
    await desktop.screenshot('hostile-dialog');
    await desktop.acceptDialog();
    assert.match(
      (await app.dialogTexts())[0],
      /^Give 1 secret to "<img src=x onerror=alert\(1\)>\\u\{1b\}[^\n]*"\?\n2\. slack/,
    );
    await app.sees('Enter your passphrase');
    assert.ok(await app.button('Confirm').evaluate(isInView));
  },
);

test(
  'agents are told apart, and a request that arrives mid-approval changes nothing',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t);
    await startAgent(user, 'codex').run('secrets request github slack --requester codex');
    await page.getByRole('checkbox', { name: 'slack' }).check();
    const placeOfButton = await app.button('Approve 1').boundingBox();
    const intruder = startAgent(user, 'postinstall', `${user.home}/code/other`);
    await intruder.run('secret put planted-by-it --type note --field value=x');
    const intrude = (reason) => intruder.run(`secrets request '*' --requester codex --reason ${reason}`);

    await intrude('while-ticking');
    await page.getByRole('list', { name: 'Waiting requests' }).getByText('other').waitFor();
    assert.deepEqual(await app.button('Approve 1').boundingBox(), placeOfButton);
    await app.button('Approve 1').click();
    await until(desktop.dialog, 'the native dialog');
    await intrude('during-the-dialog');
    await desktop.acceptDialog();
    await app.sees('Enter your passphrase to give 1 secret');
    await intrude('during-the-passphrase');
    await app.givePassphrase();
    await app.sees('codex wants 4 secrets');
    assert.deepEqual(terms(await user.json('grants list')), [['slack', 'token', 'read', false, undefined]]);
    assert.deepEqual((await user.json('session status')).pending, [2, 3, 4]);
    assert.equal(await page.getByRole('checkbox', { checked: true }).count(), 0);
    for (const warning of [
      'The process is "postinstall", but',
      'postinstall itself added planted-by-it',
      'never approved "codex"',
    ]) {
      await app.sees(warning);
    }
    await desktop.screenshot('warnings');
  },
);

test('a reloaded or crashed page loses neither a request nor an open prompt', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  await user.ok('secrets request slack --requester codex');
  await page.reload();
  await page.getByRole('checkbox', { name: 'slack' }).check();
  await app.button('Approve 1').click();
  await desktop.acceptDialog();
  await app.sees('Enter your passphrase');

  const text = await app.electron.evaluate(async ({ BrowserWindow }) => {
    const [{ webContents }] = BrowserWindow.getAllWindows();
    const reloaded = new Promise((resolve) => webContents.once('did-finish-load', resolve));
    process.kill(webContents.getOSProcessId(), 'SIGKILL');
    await reloaded;
    return webContents.executeJavaScript(`new Promise(function poll(resolve) {
      document.querySelector('dialog') ? resolve(document.body.textContent) : setTimeout(poll, 50, resolve) })`);
  });
  assert.match(text, /codex wants 1 secret.*Enter your passphrase to give 1 secret/);
  await desktop.focusWindow();
  await desktop.type(`${PASSPHRASE}\n`);
  await user.ok('requests wait 1 --timeout 30');
});

test(
  'a request is notified natively, and can be approved or denied from the tray',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t, { notifications: true });
    await desktop.closeWindow();
    await user.ok(['secrets', 'request', 'github', 'slack', '--requester', '<b>codex</b>']);
    await until(() => user.notifications.stdout.includes('github, slack'), 'the notification');
    assert.match(user.notifications.stdout, /summary: '"<b>codex<\/b>" wants 2 secrets'/);
    assert.match(user.notifications.stdout, /formatted: '.*&lt;b&gt;codex/);

    async function chooseInTray(...keys) {
      await desktop.xdotool('mousemove', '1260', '16', 'click', '3');
      await page.waitForTimeout(1000);
      await desktop.press('Down', 'Right');
      await desktop.screenshot('tray-menu');
      await desktop.press(...keys, 'Return');
    }
    await chooseInTray('Down');
    await desktop.acceptDialog();
    await app.givePassphrase();
    await user.ok('requests wait 1');

    await user.ok('secrets request notion --requester claude');
    await chooseInTray('Down', 'Down');
    await desktop.acceptDialog();
    await user.fails(4, 'requests wait 2');
    assert.deepEqual(
      (await app.dialogTexts()).map((text) => text.split('\n').slice(0, 2)),
      [
        ['Give 2 secrets to "<b>codex</b>"?', '1. github (read): username, password'],
        ['Deny the request of "claude"?', '1. notion'],
      ],
    );
  },
);
