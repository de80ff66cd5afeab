/** What a proof in the panel is for, who gets the approval, and what happens when things change under it. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, launchApp, needsDesktop } from '../support/desktop.ts';
import { endProcess, isAlive, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { accessibilityOf } from './accessibility.ts';

/** Files a request as this agent, and returns its number once the panel shows it. */
async function ask(panel, agent, what, name = 'codex') {
  const { id } = JSON.parse((await agent.run(`secrets request ${what} --requester ${name} --json`)).stdout);
  await panel.shows(id);
  return id;
}

test('only a plain value or a remembered approval gets a dialog', needsDesktop(), async (t) => {
  const { user, desktop, app, panel } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(panel, desktop);
  await user.ok('secret put stripe --type api_key --generate value --host api.stripe.example');
  await user.ok('secret put prod --type api_key --generate value --approve each-use');
  const codex = startAgent(user);
  const levelsOf = (id) => panel.page.getByLabel(`Level for ${id}`).getByRole('option').allTextContents();
  const lastGrant = async () => {
    const { id, level, holder, once, remembered } = (await user.json('grants list')).at(-1);
    return [id, level, holder, once ? 'once' : remembered ? 'remembered' : 'open'];
  };

  await panel.allow(await ask(panel, codex, 'stripe --level use'));
  await panel.sees(`Never shown, for codex (pid ${codex.pid}), until it exits`);
  assert.deepEqual(await lastGrant(), ['stripe', 'use', 'agent', 'open']);

  const lowered = await ask(panel, codex, 'slack');
  assert.deepEqual(await levelsOf('slack'), ['Masked in output', 'Plain value']);
  await panel.setLevel('slack', 'run');
  await panel.setHolder('session');
  await check('Any program that you run gets this');
  await panel.allow(lowered);
  assert.deepEqual(await lastGrant(), ['slack', 'run', 'session', 'open']);

  await codex.run('run --wait 0 -s prod -- true');
  await check('Asks each time');
  assert.equal(await panel.page.getByRole('combobox').count(), 0);
  await panel.allow(3);
  assert.deepEqual(await lastGrant(), ['prod', 'run', 'agent', 'once']);
  assert.deepEqual(await app.dialogTexts(), []);

  const raised = await ask(panel, codex, 'slack');
  await check('It already has this (masked in output) through an approval for every agent.');
  await panel.allow(raised, { dialog: desktop.acceptDialog });

  const remembered = await ask(panel, codex, 'notion --level run');
  await panel.alwaysAllow();
  await check('any program that you run can get these values');
  await panel.setTerm('for 7 days');
  await panel.allow(remembered, { dialog: desktop.acceptDialog });
  await panel.sees('for every agent in ~/code/shop, remembered for 7 days');
  assert.deepEqual(
    (await app.dialogTexts()).map((text) => text.split('\n')[0]),
    [
      `Give 1 secret to codex (pid ${codex.pid}), until it exits or agent-password quits?`,
      `Give 1 secret to every agent in ${user.project}, remembered for 7 days?`,
    ],
  );

  await ask(panel, startAgent(user), 'github stripe slack');
  assert.deepEqual(await levelsOf('stripe'), ['Never shown', 'Masked in output', 'Plain value']);
  assert.deepEqual(await panel.tickedIds(), ['slack']);
  await panel.button('Tick the rest').click();
  assert.deepEqual(await panel.tickedIds(), ['github', 'stripe', 'slack']);
  assert.deepEqual(violations, []);
});

test('what happens in mid-approval', needsDesktop(), async (t) => {
  const { user, desktop, panel } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(panel, desktop);
  const codex = startAgent(user);
  const typeHalf = async () => {
    await panel.passphraseBox.click();
    await panel.page.keyboard.type(PASSPHRASE.slice(0, 9));
  };
  const raiseDialog = async () => {
    await panel.enterPassphrase();
    await until(desktop.dialog, 'the native dialog');
  };
  const dialogCloses = () => until(async () => !(await desktop.dialog()), 'the dialog to close');
  const approved = async () => (await user.json('grants list')).map(({ id }) => id);

  await t.test('each kind of change clears a half-typed passphrase, or closes the dialog', async () => {
    await ask(panel, codex, 'github slack notion');
    await panel.item('slack').check();
    for (const change of [
      () => panel.item('github').check(),
      () => panel.page.keyboard.press('Control+3'),
      () => panel.button('Field username of github').click(),
      () => panel.setLevel('github', 'run'),
      () => panel.setHolder('project'),
      () => panel.setTerm('for 1 hour'),
      () => panel.alwaysAllow(),
    ]) {
      await typeHalf();
      await change();
      assert.equal(await panel.passphraseBox.inputValue(), '', String(change));
    }
    await check('the passphrase was cleared');
    await raiseDialog();
    await panel.setHolder('agent');
    await dialogCloses();
    await panel.sees('the confirmation was cancelled');
    assert.deepEqual(await approved(), []);
  });

  await t.test('a request that arrives neither joins nor replaces the one on show', async () => {
    const intruder = startAgent(user, 'postinstall', `${user.home}/code/other`);
    const intrude = (reason) => intruder.run(`secrets request '*' --requester codex --reason ${reason}`);
    await panel.item('github').uncheck();
    await panel.item('notion').uncheck();
    await typeHalf();
    const placeOfButton = await panel.button('Allow 1').boundingBox();
    await intrude('while-typing');
    await check('1 of 2 waiting');
    assert.deepEqual(await panel.button('Allow 1').boundingBox(), placeOfButton);
    assert.equal(await panel.passphraseBox.inputValue(), PASSPHRASE.slice(0, 9));
    await raiseDialog();
    await intrude('during-the-dialog');
    await desktop.acceptDialog();
    await panel.shows(2);
    await check('The process is "postinstall", but');
    await panel.sees('Allowed slack');
    assert.deepEqual([await approved(), await panel.tickedIds()], [['slack'], []]);
  });

  await t.test('a double click or a held key answers one request', async () => {
    await codex.run('secrets request notion --requester codex');
    await panel.button('Deny').dblclick({ delay: 150 });
    await panel.shows(3);
    await panel.page.keyboard.press('Control+d');
    await panel.sees('The agent reads this note');
    await panel.page.keyboard.down('Enter');
    await panel.shows(4);
    await panel.button('Deny').click({ trial: true });
    await panel.button('Deny').focus();
    await panel.page.keyboard.down('Enter');
    await panel.page.keyboard.up('Enter');
    assert.deepEqual((await user.json('session status')).pending, [4]);
  });

  await t.test('a request that is withdrawn is marked, and the next does not take its place', async () => {
    await codex.run('secrets request github --requester codex');
    await panel.item('notion').check();
    await raiseDialog();
    await codex.run('requests deny 4');
    await dialogCloses();
    await check('This request was withdrawn');
    await panel.page.keyboard.type(`${PASSPHRASE}\n`);
    await panel.button('Next request (1 waiting)').click();
    await panel.shows(5);
    assert.deepEqual(await approved(), ['slack']);
  });

  await t.test('a request that is answered elsewhere, or ends with its session, is marked', async () => {
    await typeHalf();
    await user.ok('requests deny 5');
    await panel.sees('This request was answered elsewhere');
    await panel.button('Done').click();
    await ask(panel, codex, 'github');
    await typeHalf();
    await user.ok('session create --replace');
    await panel.sees('This request has ended');
    await panel.button('Done').click();
  });

  await t.test('when the asker exits, only the human chooses a wider holder', async () => {
    const request = await ask(panel, codex, 'notion');
    await panel.item('notion').check();
    await raiseDialog();
    await endProcess(codex.pid);
    await dialogCloses();
    await check('The program that asked has exited');
    assert.equal(await panel.page.getByLabel('Who gets it').inputValue(), '');
    await panel.enterPassphrase();
    assert.ok(await panel.button('Allow').isDisabled());
    assert.deepEqual(await approved(), []);
    await panel.setHolder('project');
    await panel.allow(request, { dialog: desktop.acceptDialog });
    assert.equal((await user.json('grants list'))[0].holder, 'project');
  });
  assert.deepEqual(violations, []);
});

test(
  'the morning costs one unlock, and remembered approvals can be left paused',
  needsDesktop(),
  async (t) => {
    const { user, desktop, panel: yesterday } = await appWithSecrets(t);
    const codex = startAgent(user);
    await ask(yesterday, codex, 'slack');
    await yesterday.alwaysAllow();
    await yesterday.allow(1, { dialog: desktop.acceptDialog });
    const pid = await user.brokerPid();
    await user.ok('broker stop');
    await until(() => !isAlive(pid), 'the app to quit');
    const app = await launchApp(user);
    const { panel } = app;
    const { check, violations } = await accessibilityOf(panel, desktop);
    const isPaused = async () =>
      (await user.json('grants list')).find(({ id }) => id === 'slack').paused === true;

    await t.test('a request that they cover needs only the unlock', async () => {
      const request = await ask(panel, codex, 'slack');
      await check('~/code/shop (read): slack');
      await panel.resumeTick.uncheck();
      await panel.button('Allow').waitFor();
      await panel.resumeTick.check();
      await panel.button('Unlock').waitFor();
      await panel.allow(request);
      await check('Resumed 1 remembered approval');
      assert.equal((await codex.run('secrets get slack')).code, 0);
      assert.deepEqual(await app.dialogTexts(), []);
    });

    await t.test('the approval of another request resumes them, unless the tick is taken off', async () => {
      await user.ok('session clear');
      const unticked = await ask(panel, codex, 'notion --level run');
      await panel.passphraseBox.fill('half');
      await panel.resumeTick.uncheck();
      assert.equal(await panel.passphraseBox.inputValue(), '');
      await panel.allow(unticked);
      assert.equal(await isPaused(), true);
      await panel.allow(await ask(panel, codex, 'github --level run'));
      assert.equal(await isPaused(), false);
    });

    await t.test("so does an agent's unlock prompt", async () => {
      await user.ok('session clear');
      for (const resumes of [false, true]) {
        await user.ok('vault lock');
        const adding = user.ok(`secret put ${resumes} --type note --field value=v`);
        await check('needs the vault unlocked');
        await panel.resumeTick.setChecked(resumes);
        await panel.givePassphrase();
        await adding;
        assert.equal(await isPaused(), !resumes);
      }
    });
    assert.deepEqual(violations, []);
  },
);
