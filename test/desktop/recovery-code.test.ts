import assert from 'node:assert/strict';
import { globSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { endProcess, isAlive, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newUser } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

const WARNING = 'was hidden before you saved it';

test('a warning stays, across restarts, until a recovery code is saved', needsDesktop(), async (t) => {
  const user = newUser(t);
  const desktop = await startDesktop(user, { tray: false });
  let app = await launchApp(user);
  const shownCode = () => app.page.locator('.recovery-code').textContent();
  const isWarned = async () =>
    (await app.page.evaluate(() => bridge.invoke('notices.state', {}))).result.hasUnsavedCode;

  async function choosePassphrase(label) {
    await app.page.getByLabel(label, { exact: true }).fill(PASSPHRASE);
    await app.page.getByLabel('Type it again').fill(PASSPHRASE);
    await app.page.keyboard.press('Enter');
  }

  async function recover(code) {
    await app.page.getByLabel('Recovery code').fill(code);
    await choosePassphrase('New passphrase');
  }

  async function save() {
    await app.page.getByLabel('I have saved it').check();
    await app.button('Continue').click();
    await app.button('Lock now').waitFor();
    assert.equal(await isWarned(), false);
  }

  await t.test('after the first run and a Quit, which has nothing to warn of', async () => {
    await choosePassphrase('Passphrase');
    await shownCode();
    const pid = await user.brokerPid();
    await app.page.keyboard.down('Control');
    await app.page.keyboard.down('q');
    await until(() => !isAlive(pid), 'the app to quit');
    app = await launchApp(user);
    const { check, violations } = await accessibilityOf(app, desktop);
    await check(WARNING);
    assert.deepEqual(violations, []);
    await app.button('Make another').click();
    await app.givePassphrase();
    user.recoveryCode = await shownCode();
  });

  await t.test('saving the code to a file or printing it is not yet the confirmation', async () => {
    const path = join(user.dir, 'code.txt');
    await app.answerFileDialogs(path);
    await app.button('Save to a file').click();
    const { check, violations } = await accessibilityOf(app, desktop);
    await check('Any agent on this computer can read it');
    assert.deepEqual(violations, []);
    assert.ok(readFileSync(path, 'utf8').split('\n').includes(user.recoveryCode));
    assert.equal(statSync(path).mode & 0o777, 0o600);

    // There is no printer here, so the job is taken as sent, and the page is read as it would be printed.
    await app.electron.evaluate(({ webContents }) => {
      for (const contents of webContents.getAllWebContents()) {
        contents.print = (_options, done) => done(true, '');
      }
    });
    await app.button('Print').click();
    await app.sees('Sent to the printer');
    await app.page.emulateMedia({ media: 'print' });
    const printed = await app.page.locator('body').innerText();
    await app.page.emulateMedia({ media: null });
    assert.match(printed, new RegExp(`^agent-password recovery code\\n[^]*${user.recoveryCode}`));
    assert.doesNotMatch(printed, /Continue|Saved as/);
    assert.deepEqual([await isWarned(), await app.button('Continue').isDisabled()], [true, true]);
    await save();
  });

  await t.test('after a recovery and a crash, and not after a recovery that failed', async () => {
    await app.button('Lock now').click();
    await app.button('Forgot the passphrase').click();
    await recover('AAAA-'.repeat(8).slice(0, -1));
    await app.sees('Wrong recovery code');
    assert.equal(await isWarned(), false);
    await recover(user.recoveryCode);
    const code = await shownCode();
    await endProcess(await user.brokerPid());
    for (const entry of globSync('**', { cwd: user.appDir, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      assert.ok(!entry.isFile() || !readFileSync(path).includes(code), path);
    }
    app = await launchApp(user);
    await app.sees(WARNING);
  });

  await t.test('a code that is made in a terminal ends the warning', async () => {
    await user.prove('vault recovery-code');
    await app.page.getByText(WARNING).waitFor({ state: 'detached' });
  });

  await t.test('after a key rotation', async () => {
    await app.goTo('Settings');
    await app.button('Rotate').click();
    await app.page.getByRole('dialog').getByLabel('Passphrase').fill(PASSPHRASE);
    await app.page.keyboard.press('Enter');
    await shownCode();
    await app.page.reload();
    await app.sees(WARNING);
  });
});
