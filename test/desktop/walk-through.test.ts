import assert from 'node:assert/strict';
import { test } from 'node:test';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { filesHolding, PASSPHRASE } from '../support/scratch.ts';
import { newUser } from '../support/user.ts';
import { walkThrough } from '../support/walk-through.ts';

test('the walk-through in real Electron, from first run to a closed session', needsDesktop(), async (t) => {
  const user = newUser(t);
  const desktop = await startDesktop(user);
  const app = await launchApp(user);
  const { page, panel } = app;

  await page.getByLabel('Passphrase', { exact: true }).fill(PASSPHRASE);
  await page.getByLabel('Type it again').fill('something else');
  await app.button('Create vault').click();
  await app.sees('The two passphrases differ');
  await desktop.screenshot('first-run');
  await page.getByLabel('Type it again').fill(PASSPHRASE);
  await app.button('Create vault').click();
  const code = await page.locator('.recovery-code').textContent();
  assert.match(code, /^([0-9A-Z]{4}-){7}[0-9A-Z]{4}$/);
  assert.ok(await app.button('Continue').isDisabled());
  await desktop.screenshot('recovery-code');
  await page.getByLabel('I have saved it').check();
  await app.button('Continue').click();
  await app.sees("Drop a project's folder here");
  await app.button('Skip this step').click();
  await app.sees('No coding agent was found');
  await app.button('Skip this step').click();
  await app.sees('Add your first secret');
  await desktop.screenshot('empty');
  assert.equal((await user.json('broker status')).host, 'app');

  await walkThrough(user, async () => {
    await panel.sees('wants 3 secrets');
    await panel.sees('in ~/code/shop');
    await panel.item('github').check();
    await panel.item('notion').check();
    await panel.setHolder('session');
    await desktop.screenshot('approval');
    await panel.enterPassphrase('not the passphrase');
    await panel.sees('Wrong passphrase');
    await desktop.screenshot('passphrase');
    await user.fails(4, 'secrets get github');

    await panel.enterPassphrase();
    await until(desktop.dialog, 'the native dialog');
    await desktop.screenshot('native-dialog');
    await user.fails(4, 'secrets get github');
    await desktop.acceptDialog();
    const [text] = await app.dialogTexts();
    assert.match(
      text,
      /Give 2 secrets to every agent, until agent-password quits\?\n1\. github \(read\): username, password\n3\. notion \(read\): value\n/,
    );
    await panel.sees('Allowed github, notion');
    await app.sees('No requests');
    await user.fails(4, 'requests wait 1');
  });

  await app.sees('The vault is locked');
  await desktop.screenshot('locked');
  await page.getByLabel('Passphrase').fill(PASSPHRASE);
  await page.keyboard.press('Enter');
  await app.sees('No requests');
  await user.ok('secret put aws --type api_key --generate value');
  await app.sees('agent-password secrets request aws');
  await desktop.screenshot('no requests');
  await app.button('Set up an agent').click();
  await app.button('Set up Codex').waitFor();
  assert.deepEqual(
    [PASSPHRASE, code].flatMap((secret) => filesHolding(user.home, secret)),
    [],
  );
});
