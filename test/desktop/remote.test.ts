import assert from 'node:assert/strict';
import { test } from 'node:test';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { HELLO, startProvider } from '../support/remote.ts';
import { accessibilityOf } from './accessibility.ts';

test(
  'a token is made in the window, asks, spends, finds it locked and is revoked',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page, panel } = await appWithSecrets(t, { tray: false, notifications: true });
    const { check, violations } = await accessibilityOf(app, desktop);
    const provider = await startProvider(t);
    const notified = (text) => until(() => user.notifications.stdout.includes(text), text);
    const row = (name) => page.getByRole('row', { name }).first().innerText();
    const dunst = async (...words) => (await user.spawn('dunstctl', words).finished).stdout.trim();

    async function fill(boxes) {
      for (const [label, value] of Object.entries(boxes)) {
        await page.getByLabel(label, { exact: true }).fill(value);
      }
    }

    async function prove(button) {
      await app.button(button).click();
      await desktop.acceptDialog();
      await app.givePassphrase();
    }

    await app.electron.evaluate(({ BrowserWindow }) => {
      const window = BrowserWindow.getAllWindows().find((each) => each.getTitle() === 'agent-password');
      window.setSize(...window.getMinimumSize());
    });
    await app.goTo('Access');
    await fill({ Port: '0' });
    await prove('Start the listener');
    const url = await page.locator('.listener strong code').innerText();
    await app.button('New token').click();
    await fill({ Name: 'box', Scope: 'slack github later/*', 'Dollars a month': '5', Rate: 'often' });
    await page.getByLabel('Level').selectOption('use');
    await app.button('Create token').click();
    await check('Rate:');
    await fill({ Rate: '60/min' });
    await prove('Create token');
    await check('No secret matches later/* yet');
    await app.button('Copy the token').click();
    await app.sees('Copied for 30 s');
    const token = await desktop.clipboard();
    await app.button('Done').click();
    assert.equal((await page.content()).includes(token), false);

    const send = (path, body) =>
      fetch(`${url}/v1/${path}`, {
        method: 'POST',
        headers: { authorization: `Bearer ${token}` },
        body: JSON.stringify(body),
      });
    await send('secrets.request', { references: ['github'], requester: 'codex' });
    await notified('Remote: Token box from 127.0.0.1 wants 1 secret');
    await app.goTo('Requests');
    await check('Token box, from 127.0.0.1');
    await panel.sees('Token box, from 127.0.0.1');
    assert.match(await panel.text(), /Remote.*Allow\s+this token/s);
    assert.doesNotMatch(await panel.text(), /pid|this agent|project/);
    await panel.item('github').check();
    await panel.allow(1, { dialog: desktop.acceptDialog });

    await app.goTo('Models');
    await app.sees('No calls in');
    await app.button('Add a route').click();
    await fill({
      Name: 'chat',
      'Base URL': `${provider.origin}/v1`,
      'Secret with the key': 'slack',
      'Price in': '100',
      'Price out': '200',
    });
    await check('All optional');
    await app.button('Add route').click();
    await app.givePassphrase();
    await app.button('Done').click();
    assert.equal((await send('chat/completions', HELLO)).status, 200);
    await page.getByRole('img', { name: /By day: .*box \$0\.005/ }).waitFor();
    await app.button('By model').click();
    assert.match(await row('chat'), /chat\s+1\s+10\s+20\s+\$0\.005/);
    await check('for 1 call');
    await app.button('Previous month').click();
    await app.sees('No calls in');

    await app.goTo('Activity');
    assert.match(await row('Model used'), /slack for chat\s+token box\s+token box from 127.0.0.1/);
    await app.sees('10 tokens in, 20 out, $0.005');
    await app.sees('use for 1 day, 60/min, $5.00 a month');
    await desktop.screenshot('remote activity');
    await app.goTo('Access');
    await check('token box (remote)');
    assert.match(await row('Revoke the token box'), /use\s+in 24 h\s+\$0\.005 of \$5\.00\s+now/);

    const shows = (count) => until(async () => (await dunst('count', 'displayed')) === String(count));
    async function knock() {
      await app.button('Lock now').click();
      await app.button('Locked').waitFor();
      assert.equal((await send('chat/completions', HELLO)).status, 423);
      await shows(1);
    }
    await knock();
    await notified('The token box found the vault locked');
    await app.button('Locked').click();
    await app.givePassphrase();
    await shows(0);
    await knock();
    await dunst('action');
    await app.sees('The vault is locked');
    await shows(0);

    await app.goTo('Access');
    await app.button('Revoke the token box').click();
    await app.sees('No agent has access');
    assert.equal((await send('chat/completions', HELLO)).status, 401);
    await app.button('Stop the listener').click();
    await app.sees('The listener is off');
    await assert.rejects(send('chat/completions', HELLO), /fetch failed|ECONNREFUSED/);
    assert.deepEqual(violations, []);
  },
);
