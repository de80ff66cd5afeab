/** Import, export, backups and history in the window. Each state on the way is checked for accessibility too. */
import assert from 'node:assert/strict';
import { createCipheriv, createHash, createHmac, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { hashRawSync } from '@node-rs/argon2';
import { appWithSecrets, launchApp, needsDesktop } from '../support/desktop.ts';
import { isAlive, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newUser, VALUES } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

const FILE_PASSWORD = 'the password of the file';
const SEED = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

function protectedBitwardenExport(items) {
  const salt = createHash('sha256').update('salt').digest();
  const key = hashRawSync(FILE_PASSWORD, { salt, memoryCost: 16 * 1024, timeCost: 2, parallelism: 1 });
  const expand = (purpose) => createHmac('sha256', key).update(`${purpose}\x01`).digest();
  function seal(text) {
    const iv = randomBytes(16);
    const cipher = createCipheriv('aes-256-cbc', expand('enc'), iv);
    const data = Buffer.concat([cipher.update(text), cipher.final()]);
    const mac = createHmac('sha256', expand('mac')).update(iv).update(data).digest();
    return `2.${[iv, data, mac].map((part) => part.toString('base64')).join('|')}`;
  }
  return JSON.stringify({
    ...{ encrypted: true, passwordProtected: true, salt: 'salt' },
    ...{ kdfType: 1, kdfIterations: 2, kdfMemory: 16, kdfParallelism: 1 },
    encKeyValidation_DO_NOT_EDIT: seal('check'),
    data: seal(JSON.stringify({ encrypted: false, folders: [], items })),
  });
}

test('moving in and keeping safe', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t, { tray: false });
  const { check, violations } = await accessibilityOf(app, desktop);
  const pageWasSent = await app.recordAnswers();
  const inHome = (name) => join(user.home, name);
  const backup = inHome('vault.backup');
  const keyFile = inHome('vault.key');
  const exported = inHome('secrets.json');
  const ids = async (glob) => (await user.json(['secrets', 'list', glob])).map(({ id }) => id);
  const pick = (id) => page.getByRole('tree').getByText(id, { exact: true }).click();
  page.setDefaultTimeout(15_000);

  /** Each step builds on the last, so none runs after one has failed. */
  async function step(name, work) {
    let hasPassed = false;
    await t.test(name, async (context) => {
      await work(context);
      hasPassed = true;
    });
    assert.ok(hasPassed, name);
  }

  function drop(name, content, whileOver) {
    writeFileSync(inHome(name), content);
    return app.drop(inHome(name), whileOver);
  }

  await step('a dropped .env file is previewed, and imported as chosen', async () => {
    const url = page.url();
    const text = 'slack=planted-new\nSTRIPE_KEY=planted-sk#tail\nDB_URL=planted-db\nDEBUG=planted-1\n';
    await drop('shop.env', text, () => check('Drop it here'));
    await app.sees('1 id already taken');
    await check('STRIPE_KEY on line 2 is cut');
    await page.getByRole('checkbox', { name: 'DEBUG' }).uncheck();
    await page.getByLabel('Dialect').selectOption('compose');
    await page.getByLabel('Prefix').fill('shop');
    await app.sees('shop/DB_URL');
    await app.button('Import 3 secrets').click();
    await check('The file is still plaintext');
    assert.deepEqual(await ids('shop/*'), ['shop/DB_URL', 'shop/STRIPE_KEY', 'shop/slack']);
    assert.equal(page.url(), url);
    await app.button('Done').click();
    await check('Drop a file anywhere');
  });

  await step('a picked file asks for its password, and overwriting asks for proof', async () => {
    const items = [
      { type: 1, name: 'github', login: { username: 'bob', password: 'planted-bw', totp: SEED } },
      { type: 1, name: 'Mail\u202e', login: { username: 'bob', password: 'planted-mail' } },
      { type: 1, name: 'Old', login: { password: 'planted-old' }, deletedDate: '2020-01-01T00:00:00Z' },
    ];
    writeFileSync(inHome('bitwarden.json'), protectedBitwardenExport(items));
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      app.button('Choose a file').click(),
    ]);
    await chooser.setFiles(inHome('bitwarden.json'));
    await page.getByLabel('Password of the file').fill('wrong');
    await app.button('Open').click();
    await check('The password does not open');
    await page.getByLabel('Password of the file').fill(FILE_PASSWORD);
    await app.button('Open').click();
    await page.getByLabel('already taken').selectOption('overwrite');
    await check('1 skipped');
    assert.doesNotMatch(await page.locator('main').textContent(), /\u202e/);
    await app.button('Import 2 secrets').click();
    await app.sees('Overwrite github');
    await app.givePassphrase();
    await app.sees('Imported 2 secrets');
    assert.equal(await page.getByText('still plaintext').count(), 0);
    await app.button('Show the vault').click();
  });

  await step('a file in another code page is read again in the one that is chosen', async () => {
    await drop('old.csv', Buffer.from('title,username,password\nmail,\xe8\xec\xff,planted-old\n', 'latin1'));
    await app.sees('choose that under Code page');
    await page.getByLabel('Code page').selectOption('windows-1251');
    await app.sees('имя');
    await app.button('Cancel').click();
  });

  await step('10,000 entries are paged and filtered, and locking drops them and their reader', async () => {
    const rows = Array.from({ length: 10_000 }, (_, row) => `site ${row},user${row},planted-${row}`);
    await drop('many.csv', ['title,username,password', ...rows].join('\n'));
    await app.sees('Import 10,000 secrets');
    assert.equal(await page.getByRole('row').count(), 51);
    await page.getByLabel('Filter the entries').fill('user999');
    await page.getByLabel('Tick all').uncheck();
    await app.sees('Import 9,989 secrets');
    await user.ok('vault lock');
    await user.prove('vault unlock');
    await app.sees('Drop a file anywhere');
    const codes = await page.evaluate(() =>
      Promise.all(
        Array.from({ length: 10 }, async (_, index) => {
          const request = { reading: index + 1, ids: ['site-1'], onConflict: 'skip', tags: [] };
          return (await bridge.invoke('import.run', request)).error?.code;
        }),
      ),
    );
    assert.deepEqual([...new Set(codes)], ['conflict']);
    const processes = await app.electron.evaluate(({ app }) => app.getAppMetrics());
    assert.deepEqual(
      processes.filter(({ name }) => name === 'agent-password import'),
      [],
    );
  });

  await step('a secret shows its code, and is rolled back', async () => {
    await app.goTo('Vault');
    await pick('github');
    await app.button(/^Reveal One-time code$/).click();
    await app.givePassphrase();
    assert.match(await page.locator('.revealed').textContent(), /^\d{6}$/);
    await check('Erase earlier versions');
    await app.button('Preview version 1').click();
    await app.button(/^Roll back/).click();
    await app.givePassphrase();
    await app.sees('Rolled back to version 1');
  });

  await step('an expiry and a reference are edited in, and reach the approval panel', async () => {
    await pick('mail');
    await app.button('Change details').click();
    await page.getByLabel('Expires').fill(new Date(Date.now() + 4 * 86_400_000).toISOString().slice(0, 10));
    await app.button('Fetch password from').click();
    await page.getByLabel('Reference of password').fill('op://Work/Mail/password');
    await app.button('Add a field').click();
    await page.getByLabel('Name of the field').fill('totp');
    await page.getByLabel('Value of totp').fill(SEED);
    await check('Edit mail');
    await app.button('Save').click();
    await app.givePassphrase();
    await app.sees('fetched from op://Work/Mail/password');
    await page.getByLabel('Sort').selectOption('expiry');
    await page.getByRole('treeitem').first().getByText('expires in').waitFor();
    await user.ok('secrets request mail:password mail:otp notion --requester codex');
    await app.panel.sees('current code only');
    const item = app.panel.page.locator('.item').first();
    assert.match(await item.textContent(), /expires in .*op:\/\/Work\/Mail\/password/);
    assert.equal(await item.locator('.expiry').getAttribute('data-state'), 'soon');
    await user.ok('requests deny 1');
  });

  await step('a deleted secret is restored under another id, and disabled', async () => {
    await app.goTo('Vault');
    await user.prove('secret delete notion');
    await user.ok('secret put notion --type note --field text=other');
    await app.button('Recently deleted').click();
    await app.button('Restore notion').click();
    await check('Restore it under another id');
    await app.button('Restore notion').click();
    await app.givePassphrase();
    await app.sees('Nothing is here');
    await app.button('Close').click();
    await app.button(/^Disable$/).click();
    await check('Disabled: no agent can use it');
    assert.equal((await user.json('secret show notion-restored')).disabled, true);
  });

  await step('an export has the exact values, and none has reached the page', async () => {
    await app.goTo('Import & backup');
    await app.button('Export…').click();
    await check('The file will hold your secrets');
    await app.answerFileDialogs(join(user.appDir, 'vault.db'), exported);
    await app.button('Save as').click();
    await app.sees("That is the vault's own folder");
    await app.button('Save as').click();
    await desktop.acceptDialog();
    await app.givePassphrase();
    await app.sees('Wrote 8 secrets');
    await app.button('Done').click();
    const fields = Object.fromEntries(
      JSON.parse(readFileSync(exported)).map((each) => [each.id, each.fields]),
    );
    assert.equal(fields.github.password, VALUES.github);
    assert.equal(fields['notion-restored'].value, VALUES.notion);
    assert.equal(fields['shop/STRIPE_KEY'].value, 'planted-sk#tail');
    assert.equal(statSync(exported).mode & 0o777, 0o600);
    assert.deepEqual(await Promise.all(['site-9999', 'planted', SEED].map(pageWasSent)), [
      true,
      false,
      false,
    ]);
  });

  await step('a backup is made with a new key file, and verified', async () => {
    await app.button('Back up…').click();
    await page.getByLabel('It opens with').selectOption('new');
    await check('Include the audit log');
    await app.answerFileDialogs(backup, keyFile, backup, keyFile);
    await app.button('Save as').click();
    await desktop.acceptDialog();
    await app.givePassphrase();
    await check('Backed up 8 secrets');
    await app.button('Done').click();
    await app.button('Verify…').click();
    await app.button('Choose a key file').click();
    await app.button('Open').click();
    await app.sees('The backup is whole: 8 secrets');
    await app.button('Done').click();
  });

  await step('a restore skips the ids that are taken, unless told to overwrite them', async () => {
    await user.prove('secret delete slack --purge');
    await app.answerFileDialogs(backup, keyFile);
    await app.button('Restore…').click();
    await app.button('Choose a key file').click();
    await app.button('Open').click();
    await page.getByLabel('7 ids already taken').selectOption('overwrite');
    await app.sees('unchanged, since the vault has the same');
    await page.getByLabel('7 ids already taken').selectOption('skip');
    await check('Already in the vault');
    await app.button('Restore 1 secret').click();
    await app.givePassphrase();
    await app.sees('7 skipped');
    await app.button('Done').click();
    assert.deepEqual(await ids('slack'), ['slack']);
  });

  await step('the log is exported and pruned, and the key rotated', async () => {
    await app.goTo('Activity');
    await app.sees('to version 1');
    await app.button('Export…').click();
    await app.answerFileDialogs(inHome('log.csv'));
    await check('Export the log');
    await app.button('Save as').click();
    await app.button('Done').click();
    assert.match(readFileSync(inHome('log.csv'), 'utf8'), /secret\.rollback/);
    await app.button('Prune…').click();
    await page.getByLabel('Erase rows before').fill('2999-01-01');
    await check('will be erased for good');
    await app.button('Erase rows').click();
    await app.givePassphrase();
    await app.button('Done').click();
    await page.getByRole('cell', { name: 'Log pruned' }).waitFor();
    await app.goTo('Settings');
    await app.button('Rotate…').click();
    await check('Everything is encrypted again');
    await app.givePassphrase();
    await app.sees('Encrypted 8 secrets under a new key');
    assert.notEqual(await page.locator('.recovery-code').textContent(), user.recoveryCode);
  });

  await step('the backup makes a new vault, whose daily copy replaces it once it is damaged', async (t) => {
    const heir = newUser(t, {
      env: { DISPLAY: user.env.DISPLAY, DBUS_SESSION_BUS_ADDRESS: user.env.DBUS_SESSION_BUS_ADDRESS },
    });
    const first = await launchApp(heir);
    const restoring = await accessibilityOf(first, desktop);
    await first.sees('Restore a backup');
    await first.drop(backup);
    await first.answerFileDialogs(keyFile);
    await restoring.check('Passphrase or recovery code');
    await first.button('Choose a key file').click();
    await first.button('Open').click();
    await first.button('Restore 8 secrets').click();
    const sheet = first.page.getByRole('dialog');
    await sheet.getByLabel('Passphrase of the new vault').fill(PASSPHRASE);
    await sheet.getByLabel('Type it again').fill(PASSPHRASE);
    await restoring.check('New here');
    await first.button('Restore 8 secrets').click();
    await restoring.check('Restored 8 secrets');
    await until(async () => (await heir.json('vault copies')).length > 0, 'the daily copy');
    const pid = await heir.brokerPid();
    await first.electron.close();
    await until(() => !isAlive(pid), 'the app to quit');

    writeFileSync(join(heir.appDir, 'vault.db'), 'damaged '.repeat(1000));
    const second = await launchApp(heir);
    const mending = await accessibilityOf(second, desktop);
    await mending.check('The damaged file is kept');
    await second.button('Use it').click();
    await second.givePassphrase();
    await mending.check('The file that it replaced is kept');
    const kept = readdirSync(heir.appDir).find((name) => /^vault\.db\.replaced-\d+$/.test(name));
    assert.match(readFileSync(join(heir.appDir, kept), 'utf8'), /^damaged/);
    const secrets = await heir.json('secrets list');
    assert.deepEqual(
      secrets.map(({ id }) => id),
      await ids('*'),
    );
    violations.push(...restoring.violations, ...mending.violations);
  });

  assert.deepEqual(violations, []);
});
