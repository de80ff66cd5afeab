/** Prompts that the CLI raises in the app. They use the panel, and leave the main window alone. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { accessibilityOf } from './accessibility.ts';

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
    assert.match(first, /every agent.*1\. github.*2\. slack.*raised by helper \(pid/s);
    assert.match(
      second,
      /Give 1 secret to every agent, until agent-password quits\?\n2\. slack \(read\): token\n/,
    );
  },
);

test(
  'a killed client takes its dialog with it, and closing the panel cancels a prompt',
  needsDesktop(),
  async (t) => {
    const { user, desktop, panel } = await appWithSecrets(t);
    await desktop.closeWindow();
    await user.ok('secrets request slack --requester codex');
    const client = user.start('requests approve 1 all');
    await until(desktop.dialog, 'the native dialog');
    client.child.kill('SIGKILL');
    await until(async () => !(await desktop.dialog()), 'the dialog to be withdrawn');

    const deletion = user.fails(5, 'secret delete slack');
    await desktop.acceptDialog();
    await panel.sees('Enter your passphrase to delete the secret slack');
    assert.equal(await desktop.window(), '');
    await desktop.closePanel();
    await deletion;
    assert.deepEqual((await user.json('session status')).pending, [1]);
  },
);

test('eight agents that need the key at once get one unlock prompt', needsDesktop(), async (t) => {
  const { user, desktop, page, panel } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(panel, desktop);
  await user.ok('vault lock');
  const adds = Array.from({ length: 8 }, (_, index) =>
    user.ok(`secret put k${index} --type note --field value=v`),
  );
  await check('add the secret k');
  assert.equal(await page.getByRole('dialog').count(), 0);
  await panel.givePassphrase();
  await Promise.all(adds);
  assert.equal((await user.json('secrets list k*')).length, 8);
  await until(async () => !(await desktop.panel()), 'the panel to leave');
  assert.deepEqual(violations, []);
});

test(
  'a run that finds the vault locked is named in the prompt, and waits no longer than it was told',
  needsDesktop(),
  async (t) => {
    const { user, desktop, panel } = await appWithSecrets(t);
    const { check, violations } = await accessibilityOf(panel, desktop);
    const claude = startAgent(user, 'claude');
    await user.ok('secrets request slack github --requester claude');
    const approved = user.prove('requests approve 1 all');
    await desktop.acceptDialog();
    await approved;
    await user.ok('vault lock');

    const impatient = await claude.run('run -s slack --wait 1 -- echo ran');
    assert.deepEqual([impatient.code, impatient.stdout], [125, '']);
    assert.match(impatient.stderr, /waiting for the human to unlock the vault.*still locked/s);

    const running = claude.run('run -s slack -s github -- echo ran');
    await check('release slack, github');
    const prompt = panel.page.getByRole('form', { name: 'Prompt' });
    assert.match(
      await prompt.innerText(),
      /^Claude Code, in ~\S+\s+needs the vault unlocked\s+Wants to run\s+echo ran/,
    );
    await prompt.getByRole('button', { name: 'Unlock' }).waitFor();
    await panel.givePassphrase();
    assert.equal((await running).stdout, 'ran\n');
    assert.deepEqual(violations, []);
  },
);

test('the passphrase box takes keys at once after our own dialog', needsDesktop(), async (t) => {
  const { user, desktop, panel } = await appWithSecrets(t);
  await desktop.closeWindow();
  const deletion = user.ok('secret delete slack');
  await desktop.acceptDialog();
  await panel.sees('Enter your passphrase to delete the secret slack');
  await until(() => panel.page.evaluate(() => document.activeElement.name === 'proof'), 'the focus');
  await panel.page.keyboard.type(`${PASSPHRASE}\n`);
  await deletion;
  await panel.sees('Your passphrase was accepted to delete the secret slack');
});

test('a prompt and a request each wait while the other is on show', needsDesktop(), async (t) => {
  const { user, desktop, panel } = await appWithSecrets(t);
  const codex = startAgent(user);
  await user.ok('vault lock');
  const abandoned = user.start('secret put one --type note --field value=v');
  await panel.sees('needs the vault unlocked');
  await desktop.focusPanel();
  await panel.page.keyboard.type(PASSPHRASE.slice(0, 9));
  await codex.run('secrets request slack --level run --requester codex');
  assert.equal(await panel.passphraseBox.inputValue(), PASSPHRASE.slice(0, 9));
  abandoned.child.kill('SIGKILL');
  await panel.shows(1);
  await panel.sees('timed out, or is no longer needed');
  await panel.page.keyboard.type(`${PASSPHRASE}\n`);
  assert.equal(await panel.passphraseBox.inputValue(), '');

  await desktop.focusPanel();
  await panel.page.keyboard.type(PASSPHRASE.slice(0, 9));
  const adding = user.ok('secret put two --type note --field value=v');
  await panel.sees('Also waiting: a prompt to unlock the vault');
  await panel.page.keyboard.type(`${PASSPHRASE.slice(9)}\n`);
  await panel.sees('Allowed slack');
  await adding;
});

test(
  'keys meant for the editor answer nothing, however long after the panel came',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, panel } = await appWithSecrets(t);
    const codex = startAgent(user);
    async function typeAsInAnEditor(request, ticked) {
      await panel.shows(request);
      await panel.page.getByPlaceholder('press F6').waitFor();
      await desktop.xdotool('windowactivate', '--sync', await until(desktop.panel, 'the panel'));
      await desktop.press('ctrl+a', '1', 'Tab', 'space', 'Escape', 'ctrl+Return', 'ctrl+d', 'x', 'Return');
      await desktop.type(`${PASSPHRASE}\n`);
      assert.deepEqual([await panel.tickedIds(), await panel.passphraseBox.inputValue()], [ticked, '']);
      assert.ok(await desktop.panel());
    }
    await desktop.closeWindow();
    await codex.run('secrets request slack --level run --requester codex');
    await codex.run("secrets request '*' --requester codex");
    await typeAsInAnEditor(1, ['slack']);
    await desktop.screenshot('paused');

    // The agent withdraws the request that nobody has turned to, and after a while its other one comes into view.
    await codex.run('requests deny 1');
    await typeAsInAnEditor(2, []);
    await panel.sees('Withdrawn slack');
    await desktop.press('F6', '1');
    await panel.button('Allow 1').waitFor();
    assert.deepEqual([(await user.json('session status')).pending, await app.dialogTexts()], [[2], []]);
  },
);

test(
  'a request does not take a passphrase that is being typed in the main window',
  needsDesktop(),
  async (t) => {
    const { user, desktop, page, panel } = await appWithSecrets(t);
    await user.ok('vault lock');
    await page.getByLabel('Passphrase', { exact: true }).waitFor();
    await desktop.focusWindow();
    await desktop.type(PASSPHRASE.slice(0, 9));
    await user.ok('secrets request slack --requester codex');
    await until(desktop.panel, 'the panel');
    await desktop.type(`${PASSPHRASE.slice(9)}\n`);
    await until(async () => (await user.json('vault status')).unlocked, 'the vault to unlock');
    await panel.shows(1);
  },
);
