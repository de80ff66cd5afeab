import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';

async function takeRecoveryCode(app) {
  const code = await app.page.locator('.recovery-code').textContent();
  await app.page.getByLabel('I have saved it').check();
  await app.button('Continue').click();
  return code;
}

test(
  'the passphrase and the recovery code are replaced, and the vault recovered, in the window',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app } = await appWithSecrets(t);
    let { page } = app;
    const choose = async (passphrase) => {
      await page.getByLabel('New passphrase').fill(passphrase);
      await page.getByLabel('Type it again').fill(passphrase);
      await page.keyboard.press('Enter');
    };
    await app.goTo('Settings');
    await app.sees('any program that you run can read');
    await desktop.screenshot('settings');
    await app.button('New code').click();
    await app.givePassphrase();
    await app.sees('Save your recovery code');
    await desktop.closeWindow();
    await until(() => page.isClosed(), 'the page to end');
    page = await app.openWindow();
    await app.sees('was hidden before you saved it');
    assert.equal(await page.locator('.recovery-code').count(), 0);
    await app.goTo('Settings');
    await app.button('New code').click();
    await app.givePassphrase();
    const code = await takeRecoveryCode(app);

    await app.button('Change…').click();
    await page.getByLabel('Current passphrase').fill(PASSPHRASE);
    await choose('soon to be forgotten');
    await app.sees('Changed.');
    await user.fails(5, ['vault', 'unlock', ...user.proof]);

    await app.button('Lock now').click();
    await app.button('Forgot the passphrase').click();
    await page.getByLabel('Recovery code').fill(user.recoveryCode);
    await choose(PASSPHRASE);
    await app.sees('Wrong recovery code');
    await desktop.screenshot('recover');
    await page.getByLabel('Recovery code').fill(code);
    await choose(PASSPHRASE);
    assert.notEqual(await takeRecoveryCode(app), code);
    assert.equal((await user.prove('vault unlock')).secrets, 3);
  },
);

test('locking, start at login and the CLI are set up in the window', needsDesktop(), async (t) => {
  const { user, app, page } = await appWithSecrets(t);
  const flip = async (name, checked) => {
    await page.getByRole('switch', { name }).click();
    await page.getByRole('switch', { name, checked }).waitFor();
  };
  await app.goTo('Settings');
  assert.equal(await page.getByLabel('Lock after no use for').inputValue(), String(12 * 3600));
  await page.getByLabel('Lock after no use for').selectOption('Never');
  await app.sees('Never lock when idle');
  await app.givePassphrase();
  await until(async () => (await user.json('settings show')).idleLockSeconds === null);

  const autostart = join(user.home, '.config', 'autostart', 'agent-password.desktop');
  await flip('Start at login', true);
  assert.match(readFileSync(autostart, 'utf8'), /^Exec=".*electron" .*"--background"/m);
  await flip('Start at login', false);
  assert.ok(!existsSync(autostart));

  const launcher = join(user.home, '.local', 'bin', 'agent-password');
  await app.button('Install the CLI').click();
  await app.sees('Installed at ~/.local/bin/agent-password');
  assert.match((await user.spawn(launcher, ['secrets', 'list']).finished).stdout, /github/);
  writeFileSync(launcher, "the user's own");
  await app.button('Install again').click();
  await app.sees('is already there and is not ours');
  assert.equal(readFileSync(launcher, 'utf8'), "the user's own");

  await flip('Lock on sleep', true);
  // This machine cannot sleep, so Electron's event stands in for it.
  await app.electron.evaluate(({ powerMonitor }) => powerMonitor.emit('suspend'));
  await app.sees('The vault is locked');
});

test(
  'a company proxy is set, edited and removed in the window, each time with proof',
  needsDesktop(),
  async (t) => {
    const { user, desktop, app, page } = await appWithSecrets(t);
    const stored = async () => (await user.json('settings show')).companyProxy;
    const url = 'http://127.0.0.1:3128';
    await app.goTo('Settings');
    await app.button('Set up…').click();
    await page.getByLabel('Proxy address').fill('127.0.0.1:3128');
    await page.getByLabel('User name').fill('alice');
    await page.getByLabel('Password', { exact: true }).fill('planted-proxy-password');
    await app.button('Use this proxy').click();
    await app.sees('write http:// or https://');
    await desktop.screenshot('company-proxy-form');
    await page.getByLabel('Proxy address').fill(url);
    await app.button('Use this proxy').click();
    await app.sees(`Send calls through the proxy ${url}`);
    await desktop.screenshot('company-proxy-proof');
    await app.givePassphrase();
    await app.button('Edit…').click();
    await page.getByLabel('Connect directly to').fill('corp.test, 10.0.0.0/8');
    await app.button('Use this proxy').click();
    await app.givePassphrase();
    await app.sees('Not for corp.test, 10.0.0.0/8');
    await app.button('Remove').scrollIntoViewIfNeeded();
    await desktop.screenshot('company-proxy');
    assert.deepEqual(await stored(), { url, direct: ['corp.test', '10.0.0.0/8'], ca: '', hasLogin: true });
    await app.button('Remove').click();
    await app.givePassphrase();
    await app.sees('connects directly');
    assert.equal(await stored(), null);
  },
);
