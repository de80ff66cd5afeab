import assert from 'node:assert/strict';
import { test } from 'node:test';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { accessibilityOf } from './accessibility.ts';

test("a secret's variables are shown, changed, kept and reset", needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(app, desktop);
  const section = page.getByRole('region', { name: 'Variables' });
  const box = (label) => page.getByLabel(label, { exact: true });
  const stored = async () => (await user.json('secret show github')).variables;
  async function save() {
    await app.button(/^Save$/).click();
    await app.givePassphrase();
    await page.getByRole('dialog').waitFor({ state: 'detached' });
  }

  await app.goTo('Vault');
  await section.getByText('GH_TOKEN').scrollIntoViewIfNeeded();
  await check('These are the defaults');
  await app.button('Change variables').click();
  await app.button('Choose variables').click();
  await app.button('Add a variable').click();
  await box('Source of variable 2').selectOption('username');
  for (const [name, refusal] of [
    ['GH USER', "is not a variable's name"],
    ['GH_TOKEN', 'is listed twice'],
  ]) {
    await box('Variable 2').fill(name);
    await app.button(/^Save$/).click();
    await app.sees(refusal);
  }
  await box('Variable 2').fill('GH_USER');
  await check('Use the defaults');
  await save();
  const chosen = { GH_TOKEN: 'password', GH_USER: 'username' };
  assert.deepEqual(await stored(), chosen);

  await section.getByText('GH_USER').waitFor();
  await app.button('Change details').click();
  await box('Username').fill('');
  await app.button(/^Save$/).click();
  await app.sees('GH_USER has no field to fill it');
  await box('Username').fill('bob');
  await save();
  assert.deepEqual(await stored(), chosen);

  await app.sees('bob');
  await app.button('Change variables').click();
  await app.button('Use the defaults').click();
  await save();
  await app.sees('These are the defaults');
  assert.equal(await stored(), undefined);
  assert.deepEqual(violations, []);
});
