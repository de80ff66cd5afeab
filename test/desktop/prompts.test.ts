/** Prompts that the CLI raises in the app. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';

test(
  'an approval from the CLI needs the native dialog, even with the passphrase',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app } = await appWithSecrets(t);
    await user.ok('secrets request github slack --requester codex');
    const cancelled = startAgent(user, 'helper').run(`requests approve 1 all ${user.proof.join(' ')}`);
    await until(desktop.dialog, 'the native dialog');
    assert.equal((await user.json('broker status')).running, true, 'the dialog must not block the socket');
    await desktop.answerDialog('Return');
    assert.equal((await cancelled).code, 5);
    assert.deepEqual(await user.json('grants list'), []);

    const approved = user.prove('requests approve 1 2');
    await desktop.acceptDialog();
    assert.deepEqual(
      (await approved).items.map(({ status }) => status),
      ['pending', 'approved'],
    );
    const [first, second] = await app.dialogTexts();
    assert.match(first, /"codex".*1\. github.*2\. slack.*raised by helper \(pid/s);
    assert.match(second, /Give 1 secret to "codex"\?\n2\. slack \(read\): token\n/);
  },
);

test(
  'a killed client takes its dialog with it, and closing the window cancels a prompt',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app } = await appWithSecrets(t);
    await user.ok('secrets request slack --requester codex');
    const client = user.start('requests approve 1 all');
    await until(desktop.dialog, 'the native dialog');
    client.child.kill('SIGKILL');
    await until(async () => !(await desktop.dialog()), 'the dialog to be withdrawn');

    const deletion = user.fails(5, 'secret delete slack');
    await desktop.acceptDialog();
    await app.sees('Enter your passphrase to delete the secret slack');
    await desktop.closeWindow();
    await deletion;
    assert.deepEqual((await user.json('session status')).pending, [1]);
  },
);

test('eight agents that need the key at once get one unlock prompt', needsDesktop(), async (t) => {
  const { user, app, page } = await appWithSecrets(t);
  await user.ok('vault lock');
  const adds = Array.from({ length: 8 }, (_, index) =>
    user.ok(`secret put k${index} --type note --field value=v`),
  );
  await app.sees('Enter your passphrase to unlock the vault and add the secret k');
  await app.givePassphrase();
  await Promise.all(adds);
  assert.equal((await user.json('secrets list k*')).length, 8);
  assert.equal(await page.getByRole('dialog').count(), 0);
});

test(
  'keys meant for the editor answer nothing, however long after the window came',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t);
    async function typeAsInAnEditor() {
      await app.sees('Keys are paused');
      await page.waitForTimeout(1000);
      await desktop.press(
        'a',
        '1',
        'Tab',
        'space',
        'Return',
        'Escape',
        'ctrl+Return',
        'ctrl+d',
        'x',
        'Return',
      );
      assert.equal(await page.getByRole('checkbox', { checked: true }).count(), 0);
      assert.deepEqual(await app.dialogTexts(), []);
    }
    await desktop.closeWindow();
    await user.ok('secrets request slack --requester codex');
    await user.ok('secrets request * --requester codex');
    await app.sees('codex wants 1 secret');
    await typeAsInAnEditor();
    await desktop.screenshot('paused');
    await desktop.press('F6', '1');
    await app.button('Approve 1').waitFor();

    // The agent withdraws the request that is being read, which brings its other one into view.
    await user.ok('requests deny 1');
    await app.sees('codex wants 3 secrets');
    await typeAsInAnEditor();
    assert.deepEqual((await user.json('session status')).pending, [2]);

    await app.goTo('Vault');
    await app.button('New secret').click();
    await page.getByLabel('Id', { exact: true }).fill('draft');
    await page.getByLabel('Value of password').fill('as typed');
    await desktop.closeWindow();
    await user.ok('secrets request notion --requester codex');
    await typeAsInAnEditor();
    assert.equal(await page.getByLabel('Value of password').inputValue(), 'as typed');
  },
);

test('a request does not displace a passphrase that is being typed', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  await user.ok('vault lock');
  await page.getByLabel('Passphrase', { exact: true }).waitFor();
  await desktop.focusWindow();
  await desktop.type(PASSPHRASE.slice(0, 9));
  await user.ok('secrets request slack --requester codex');
  await page.locator('.badge').waitFor();
  await desktop.type(`${PASSPHRASE.slice(9)}\n`);
  await app.sees('codex wants 1 secret');
  assert.equal((await user.json('vault status')).unlocked, true);
});
