import assert from 'node:assert/strict';
import { test } from 'node:test';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { filesHolding } from '../support/scratch.ts';
import { VALUES } from '../support/user.ts';

const KEY = '-----BEGIN KEY-----\nplanted-line-one\nplanted-line-two\n-----END KEY-----\n';

async function readBack(user, desktop, id) {
  const granting = user.grant(id);
  await desktop.acceptDialog();
  await granting;
  return user.json(`secrets get ${id}`);
}

test('a secret is created from a template, found, edited and deleted', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const listed = () => page.locator('.secret-entry strong').allTextContents();
  const shows = (...ids) =>
    until(async () => (await listed()).join() === ids.join(), `the list to be ${ids}`);
  await app.goTo('Vault');
  await shows('github', 'notion', 'slack');
  await user.ok('secret put aaa --type login --title Apple --field password=x');
  await shows('Apple', 'github', 'notion', 'slack');
  assert.equal(await page.getByRole('heading', { level: 1 }).textContent(), 'github');
  await page.getByLabel('Search', { exact: true }).fill('ALICE');
  await shows('github');
  await page.getByLabel('Search', { exact: true }).fill('nothing like it');
  await app.sees('Nothing matches');
  await page.getByLabel('Search', { exact: true }).fill('');
  await page.getByLabel('Tag', { exact: true }).selectOption('chat');
  await shows('slack');

  await app.button('New secret').click();
  await app.button('Database').click();
  await page.getByLabel('Id', { exact: true }).fill('slack');
  await page.getByLabel('Tags', { exact: true }).pressSequentially('prod\ndb');
  await page.getByLabel('Value of host').fill('db.example');
  await app.button('Generate password').click();
  await page.getByLabel('Length').fill('40');
  const generated = await page.getByLabel('Value of password').inputValue();
  assert.equal(generated.length, 40);
  await app.button('Add a field').click();
  await page.getByLabel('Name of the field').fill('client_key');
  await app.electron.evaluate(({ clipboard }, text) => clipboard.writeText(text), KEY);
  await page.getByLabel('Value of client_key').press('Control+v');
  await app.button('Save').click();
  await app.sees('There is already a secret slack');
  await desktop.screenshot('editor');

  // Neither Escape, a request nor a lock loses the draft.
  await page.getByLabel('Id', { exact: true }).fill('shop/db');
  await page.keyboard.press('Escape');
  await user.ok('secrets request notion --requester codex');
  await user.ok('session close');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await user.prove('vault unlock');
  await app.button('Save').click();
  await page.getByRole('heading', { name: 'shop/db' }).waitFor();
  assert.deepEqual(await readBack(user, desktop, 'shop/db'), {
    host: 'db.example',
    password: generated,
    client_key: KEY,
  });

  await app.goTo('Vault');
  await app.button('Edit').click();
  await app.givePassphrase();
  assert.equal(await page.getByLabel('Value of password').inputValue(), generated);
  await page.getByLabel('Value of host').fill('other.example');
  await app.button('Remove Client key').click();
  await app.button('Save').click();
  await app.sees('Remove the field Client key');
  await app.givePassphrase();
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  assert.deepEqual(await user.json('secrets get shop/db'), { host: 'other.example', password: generated });
  assert.deepEqual((await user.json('secret show shop/db')).tags, ['prod', 'db']);

  await app.button(/^Delete$/).click();
  await app.button('Delete secret').click();
  await app.givePassphrase();
  await shows('Apple', 'github', 'notion', 'slack');
  await app.button('Undo').click();
  await app.givePassphrase();
  await page.getByRole('heading', { name: 'shop/db' }).waitFor();
  assert.deepEqual(
    [generated, 'planted'].flatMap((value) => filesHolding(user.home, value)),
    [],
  );
});

test(
  'a value reaches the page only on reveal, and leaves the page and the clipboard again',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t);
    const pageWasSent = await app.recordAnswers();
    const value = () => app.page.locator('.revealed');
    /** The error with which the broker refuses the page a value when it may not prompt. */
    const unproved = () =>
      app.electron.evaluate(({ BrowserWindow }) =>
        BrowserWindow.getAllWindows()
          .find((each) => each.getTitle() === 'agent-password')
          .webContents.executeJavaScript(
            "bridge.invoke('clipboard.copyField', { id: 'github', field: 'password' }).then(({ error }) => error?.code)",
          ),
      );
    const reveal = async () => {
      await app.button('Reveal password').click();
      await app.givePassphrase();
      assert.equal(await value().textContent(), VALUES.github);
    };
    await app.goTo('Vault');
    await app.button('Reveal password').click();
    await app.button('Cancel').click();
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    await app.button('Copy password').click();
    await app.givePassphrase();
    await app.sees('Copied');
    assert.equal(await desktop.clipboard(), VALUES.github);
    assert.deepEqual([await pageWasSent('alice'), await pageWasSent('planted')], [true, false]);

    await app.button('Reveal password').click();
    await value().waitFor();
    await desktop.screenshot('revealed');
    await until(async () => (await desktop.clipboard()) === '', 'the clipboard to clear');

    await desktop.closeWindow();
    await until(() => page.isClosed(), 'the page to end');
    await app.openWindow();
    assert.equal(await unproved(), 'conflict');
    await app.goTo('Vault');
    await reveal();
    await app.button('Copy password').click();
    await app.sees('Copied');
    await user.ok('vault lock');
    await app.sees('The vault is locked');
    assert.equal(await desktop.clipboard(), '');

    await user.prove('vault unlock');
    await reveal();
    assert.equal(await unproved(), undefined);
    await app.electron.evaluate(({ BrowserWindow }) => {
      const { webContents } = BrowserWindow.getAllWindows().find(
        (each) => each.getTitle() === 'agent-password',
      );
      const loaded = new Promise((resolve) => webContents.once('did-finish-load', resolve));
      webContents.forcefullyCrashRenderer();
      return loaded.then(() => undefined);
    });
    assert.equal(await unproved(), 'conflict');
  },
);
