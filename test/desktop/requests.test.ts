/** The queue: the panel by keyboard, awkward requests, the Requests screen, the tray and notifications. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { endProcess, shellQuote, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { accessibilityOf } from './accessibility.ts';

const terms = (grants) =>
  grants.map(({ id, fields, level, once, agent }) => [id, fields.join(), level, once, agent?.name]);

test('with no tray, all of approval works by keyboard alone', needsDesktop(), async (t) => {
  const { user, desktop, panel } = await appWithSecrets(t, { tray: false });
  await desktop.closeWindow();
  await startAgent(user, 'codex').run('secrets request github slack notion --requester codex');
  await startAgent(user, 'claude').run('secrets request slack --requester claude');
  await startAgent(user, 'gemini').run('secrets request notion --level run --requester gemini');
  await desktop.focusPanel();
  const tabTo = (locator) =>
    until(async () => {
      await desktop.press('Tab');
      return locator.evaluate((element) => element === document.activeElement);
    }, `the focus to reach ${locator}`);

  await desktop.press('ctrl+n');
  await panel.sees('2 of 3 waiting');
  await desktop.press('ctrl+d');
  await panel.sees('The agent reads this note');
  await desktop.type('use 2 and 3, not a key\n');
  assert.match(
    (await user.fails(4, 'requests wait 2 --timeout 30')).message,
    /Note: "use 2 and 3, not a key"/,
  );

  // The usual approval: the passphrase and Enter. In its box, digits are text.
  await panel.shows(3);
  await desktop.type('1,2');
  await until(async () => (await panel.passphraseBox.inputValue()) === '1,2', 'the digits');
  assert.deepEqual(await panel.tickedIds(), ['notion']);
  await desktop.press('BackSpace', 'BackSpace', 'BackSpace');
  await desktop.type(`${PASSPHRASE}\n`);

  await panel.shows(1);
  await desktop.type('1,3');
  await tabTo(panel.button('Field username of github'));
  await desktop.press('space');
  await tabTo(panel.page.getByLabel('Level for notion'));
  await desktop.press('Up');
  await tabTo(panel.page.getByLabel('For how long'));
  await desktop.press('Down');
  // Letters go to the passphrase box from wherever the focus is.
  await desktop.type(`${PASSPHRASE}\n`);
  await desktop.acceptDialog();
  await panel.sees('Denied slack');
  assert.deepEqual(terms(await user.json('grants list')), [
    ['notion', 'value', 'run', false, 'gemini'],
    ['github', 'password', 'read', true, 'codex'],
    ['notion', 'value', 'run', true, 'codex'],
  ]);
  await until(async () => !(await desktop.panel()), 'the panel to leave');

  await user.ok('secrets request slack --requester codex');
  await desktop.focusPanel();
  await desktop.press('Escape');
  await until(async () => !(await desktop.panel()), 'Escape to close the panel');
  assert.deepEqual([(await user.json('session status')).pending, await desktop.window()], [[4], '']);
});

test('awkward requests stay readable, and push nothing out of view', needsDesktop(), async (t) => {
  const { user, desktop, app, panel } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(panel, desktop);
  const { page } = panel;
  const areInView = (...locators) =>
    until(async () => (await Promise.all(locators.map(panel.isInView))).every(Boolean), `${locators}`);
  const controls = [
    panel.passphraseBox,
    panel.button('Deny'),
    panel.button(/^Allow/),
    page.getByLabel('Who gets it'),
  ];

  await t.test(
    'hostile text is shown as text, and pushes nothing out of view in the smallest window',
    async () => {
      const markup = '<img src=x onerror=alert(1)>\x1b[2J\u202egpj.exe\n';
      const reason = `${markup}Z${'\u0301'.repeat(200)}`.padEnd(1000, 'W');
      const agent = startAgent(
        user,
        '<b>\u202ecodex'.padEnd(64, 'W'),
        `${user.home}/${'W'.repeat(200)}/<i>\u202e`,
      );
      const claims = ['--requester', markup.padEnd(64, 'W'), '--reason', reason].map(shellQuote).join(' ');
      await agent.run(
        `run --wait 0 ${claims} -s slack -s notion -- echo ${shellQuote(markup.padEnd(3000, 'W'))}`,
      );
      await check('wants 2 secrets');
      assert.ok(
        (await page.locator('q').textContent()).startsWith(
          '<img src=x onerror=alert(1)>\\u{1b}[2J\\u{202e}gpj.exe\\nZ',
        ),
      );
      await areInView(...controls, ...(await page.getByRole('checkbox').all()));
      await panel.button('Details').click();
      await panel.sees('Process chain');
      assert.equal(await page.locator('img, b, i').count(), 0);
      assert.ok(
        ![...'\x1b\u202e'].some(Set.prototype.has, new Set(await page.locator('body').textContent())),
      );
      assert.ok(await page.evaluate(() => document.body.scrollWidth <= innerWidth));
      await areInView(...controls);
      await panel.button('Deny').click();
    },
  );

  await t.test('25 long ids are whole, scroll, and are chosen by a typed list', async () => {
    const ids = Array.from(
      { length: 25 },
      (_, index) =>
        `acme-storefront/apps/checkout/production/NEXT_PUBLIC_STRIPE_WEBHOOK_SECRET_${index + 11}`,
    );
    for (const id of ids) {
      const fields = [{ name: 'value', value: `planted-${id.slice(-2)}-0123456789` }];
      await exchange(await connectToBroker(user.appDir), 'secret.put', { id, type: 'api_key', fields });
    }
    await startAgent(user).run("secrets request 'acme-storefront/**' --level run --requester codex");
    await check('wants 25 secrets');
    const names = page.locator('.item-name strong');
    assert.deepEqual(await names.allTextContents(), ids);
    assert.ok(await names.evaluateAll((all) => all.every((each) => each.scrollWidth <= each.clientWidth)));
    await areInView(...controls);
    const bounds = await app.electron.evaluate(({ BrowserWindow }) =>
      BrowserWindow.getAllWindows()
        .find((each) => each.getTitle().endsWith('approval'))
        .getBounds(),
    );
    assert.ok(bounds.y >= 0 && bounds.y + bounds.height <= 800, JSON.stringify(bounds));
    assert.equal(await panel.isInView(panel.item(ids[24])), false);

    await panel.button('Tick all').click();
    assert.deepEqual(await panel.tickedIds(), ids);
    await page.keyboard.press('ArrowUp');
    assert.ok(await panel.isInView(panel.item(ids[24])));
    await page.keyboard.type('1,4,23-25');
    const chosen = [0, 3, 22, 23, 24].map((index) => ids[index]);
    assert.deepEqual(await panel.tickedIds(), chosen);
    await panel.allow(2);
    assert.deepEqual(
      (await user.json('grants list')).map(({ id }) => id),
      chosen,
    );
  });
  assert.deepEqual(violations, []);
});

test('a request leaves the main window as it was', needsDesktop(), async (t) => {
  const { user, desktop, app, page, panel } = await appWithSecrets(t);
  const codex = startAgent(user);
  await app.goTo('Vault');
  await desktop.focusWindow();
  await codex.run('secrets request slack --level run --requester codex');
  await until(desktop.panel, 'the panel');
  assert.equal(await desktop.xdotool('getactivewindow'), await desktop.window());
  const fitsContent = () => Math.abs(document.querySelector('main').offsetHeight - innerHeight) <= 1;
  await until(() => panel.page.evaluate(fitsContent), 'the panel to fit its content');
  await panel.allow(1);
  assert.equal(await page.locator('[aria-current="page"]').textContent(), 'Vault');

  await desktop.closeWindow();
  await codex.run('secrets request notion --requester codex');
  await panel.allow(2, { dialog: desktop.acceptDialog });
  assert.equal(await desktop.window(), '');
});

test(
  'the Requests screen keeps the queue and the decisions, and tells copies of an agent apart',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page, panel } = await appWithSecrets(t);
    const { check, violations } = await accessibilityOf(app, desktop);
    const copies = [user.project, user.project, `${user.home}/code/billing`].map((cwd) =>
      startAgent(user, 'codex', cwd),
    );
    for (const copy of copies) {
      await copy.run('secrets request slack --level run --requester codex');
    }
    await startAgent(user, 'claude').run('secrets request notion --requester claude');
    await panel.sees(`Codex, in ~/code/shop (pid ${copies[0].pid})`);
    await desktop.closePanel();
    const waiting = page.getByRole('list', { name: 'Waiting requests' });
    await check('Claude Code');
    assert.deepEqual(await waiting.locator('.asker-name').allTextContents(), [
      `Codex, in ~/code/shop (pid ${copies[0].pid})`,
      `Codex, in ~/code/shop (pid ${copies[1].pid})`,
      'Codex, in ~/code/billing',
      'Claude Code, in ~/code/shop',
    ]);

    await app.button('Review request 3').click();
    await panel.shows(3);
    await panel.setTerm('for 1 hour');
    await panel.allow(3);
    await panel.shows(4);
    await panel.button('Deny with a note').click();
    await panel.page.keyboard.type('use the test page\n');
    await panel.shows(1);
    await desktop.closePanel();
    await app.button('Deny all').click();
    await app.sees('Denied 2 requests');
    await check('No requests are waiting');
    const decisions = page.getByRole('list', { name: 'Recent decisions' }).locator('.outcomes');
    await until(async () => (await decisions.count()) === 4, 'four decisions');
    assert.deepEqual(await decisions.allTextContents(), [
      'Denied slack',
      'Denied slack',
      'Denied notionNote: "use the test page"',
      `Allowed slackMasked in output, for codex (pid ${copies[2].pid}), for 1 hour, or until it exits or agent-password quits`,
    ]);
    assert.deepEqual(violations, []);
  },
);

test('a reloaded or crashed panel loses neither a request nor an open prompt', needsDesktop(), async (t) => {
  const { user, desktop, app, panel } = await appWithSecrets(t);
  await user.ok('secrets request slack --requester codex');
  await panel.shows(1);
  await panel.page.reload();
  await panel.shows(1);
  const approval = user.ok('requests approve 1 all');
  await desktop.acceptDialog();
  await panel.sees('Enter your passphrase');

  const text = await app.electron.evaluate(async ({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows().find((each) =>
      each.getTitle().endsWith('approval'),
    );
    const reloaded = new Promise((resolve) => webContents.once('did-finish-load', resolve));
    process.kill(webContents.getOSProcessId(), 'SIGKILL');
    await reloaded;
    return webContents.executeJavaScript(`new Promise(function poll(resolve) {
      document.querySelector('form') ? resolve(document.body.textContent) : setTimeout(poll, 50, resolve) })`);
  });
  assert.match(text, /Enter your passphrase to give 1 secret.*wants 1 secret/s);
  await desktop.focusPanel();
  await desktop.type(`${PASSPHRASE}\n`);
  await approval;
});

test(
  'a request is notified natively, and can be reviewed, allowed or denied from the tray',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, panel } = await appWithSecrets(t, { notifications: true });
    // The real menu is still set. This only notes its labels.
    await app.electron.evaluate(({ Tray }) => {
      const set = Tray.prototype.setContextMenu;
      Tray.prototype.setContextMenu = function (menu) {
        globalThis.trayEntries = menu.items
          .filter(({ submenu }) => submenu)
          .map(({ label, submenu }) => [label, ...submenu.items.map((item) => item.label)]);
        set.call(this, menu);
      };
    });
    const trayLists = async (expected) => {
      const entries = async () => JSON.stringify(await app.electron.evaluate(() => globalThis.trayEntries));
      await until(async () => (await entries()) === JSON.stringify(expected), `the tray to list ${expected}`);
    };
    async function chooseInTray(...keys) {
      await desktop.xdotool('mousemove', '1260', '16', 'click', '3');
      await panel.page.waitForTimeout(1000);
      await desktop.press('Down', 'Right');
      await desktop.screenshot('tray-menu');
      await desktop.press(...keys, 'Return');
    }
    const everyChoice = ['Review', 'Allow all for this agent…', 'Deny…'];
    await desktop.closeWindow();
    const codex = startAgent(user, 'codex', `${user.home}/<b>shop`);
    await codex.run('secrets request github slack --requester codex');
    await until(() => user.notifications.stdout.includes('github, slack'), 'the notification');
    assert.match(user.notifications.stdout, /summary: 'Codex in ~\/<b>shop wants 2 secrets'/);
    assert.match(user.notifications.stdout, /formatted: '.*&lt;b&gt;shop/);
    await desktop.closePanel();
    await user.spawn('dunstctl', ['action']).finished;
    await desktop.closePanel();

    await trayLists([['1. Codex in ~/<b>shop wants 2 secrets', ...everyChoice]]);
    await chooseInTray('Down');
    await desktop.acceptDialog();
    await panel.sees('Enter your passphrase to give 2 secrets');
    await panel.enterPassphrase();
    await panel.sees('Allowed github, slack');
    assert.deepEqual(
      (await user.json('grants list')).map(({ holder, agent }) => [holder, agent.pid]),
      Array(2).fill(['agent', codex.pid]),
    );

    const [first, second] = [startAgent(user, 'claude'), startAgent(user, 'claude')];
    await first.run('secrets request notion --requester claude');
    await second.run('secrets ask mail --requester claude');
    const labels = [first, second].map(
      ({ pid }, index) => `${index + 2}. Claude Code (pid ${pid}) in ~/code/shop wants 1 secret`,
    );
    await trayLists([
      [labels[0], ...everyChoice],
      [labels[1], 'Review', 'Deny…'],
    ]);
    await endProcess(first.pid);
    await trayLists(labels.map((label) => [label, 'Review', 'Deny…']));
    await desktop.closePanel();
    await chooseInTray();
    await panel.shows(2);
    await chooseInTray('Down');
    await desktop.acceptDialog();
    await panel.sees('Denied notion');
    await user.fails(4, 'requests wait 2');
    assert.deepEqual(
      (await app.dialogTexts()).map((text) => text.split('\n').slice(0, 2)),
      [
        [
          `Give 2 secrets to codex (pid ${codex.pid}), until it exits or agent-password quits?`,
          '1. github (read): username, password',
        ],
        [`Deny the request of Claude Code (pid ${first.pid}) in ~/code/shop?`, '1. notion'],
      ],
    );
    assert.equal(await desktop.window(), '');
  },
);
