import assert from 'node:assert/strict';
import { test } from 'node:test';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newUser } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

test('no screen or sheet has an axe violation, in light or dark', needsDesktop(), async (t) => {
  const user = newUser(t);
  const desktop = await startDesktop(user);
  const app = await launchApp(user);
  const { page } = app;
  const { check, violations } = await accessibilityOf(app, desktop);
  const checkSheet = async (button, text) => {
    await app.button(button).click();
    await check(text);
    await app.button('Cancel').click();
  };

  await app.button('Create vault').click();
  await check('The passphrase is too short');
  await page.getByLabel('Passphrase', { exact: true }).fill(PASSPHRASE);
  await page.getByLabel('Type it again').fill(PASSPHRASE);
  await app.button('Create vault').click();
  await check('Save your recovery code');
  await page.getByLabel('I have saved it').check();
  await app.button('Continue').click();
  await app.goTo('Requests');
  await check('Add your first secret');
  await app.goTo('Access');
  await check('No agent has access');

  await user.addSecrets();
  await user.ok([
    'secrets',
    'request',
    'github',
    'slack',
    '--requester',
    'codex',
    '--reason',
    'a long reason '.repeat(50),
  ]);
  await user.ok('secrets request notion --requester claude');
  await app.goTo('Requests');
  await check('wants 2 secrets');
  await Promise.all([user.prove('requests approve 1 1'), desktop.acceptDialog()]);
  await app.goTo('Settings');
  await checkSheet('New code', 'Enter your passphrase');

  await app.goTo('Vault');
  await check('Added by');
  await checkSheet(/^Delete$/, 'For 30 days');
  await checkSheet('Rename', 'Its history comes along');
  await app.button('New secret').click();
  await app.button('SSH key').click();
  await app.button('Add a field').click();
  await checkSheet('Generate passphrase', 'Symbols');
  for (const [screen, text] of [
    ['Access', 'Revoke all'],
    ['Activity', 'Log intact'],
    ['Settings', 'Start at login'],
  ]) {
    await app.goTo(screen);
    await check(text);
  }
  await app.button('Go back…').scrollIntoViewIfNeeded();
  await check('Daily copies');
  await checkSheet('Go back…', 'Later changes');
  await checkSheet('Change…', 'Current passphrase');
  await app.button('Lock now').click();
  await check('The vault is locked');
  await checkSheet('Forgot the passphrase', 'Recover the vault');
  assert.deepEqual(violations, []);
});
