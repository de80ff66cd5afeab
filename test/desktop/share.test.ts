/** Sharing, tagging, undoing and merging in the window. Each state on the way is checked for accessibility too. */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { decryptWith, encryptTo } from '../../core/formats/age/file.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newAgeKey } from '../support/sharing.ts';
import { VALUES } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

const SENT = [
  {
    ...{
      id: 'shop/production/STRIPE_SECRET_KEY',
      type: 'api_key',
      title: 'Stripe',
      fields: { value: 'planted-sk' },
    },
    rules: { hosts: ['api.stripe.com'], auth: { scheme: 'bearer' }, allow: ['GET /v1/**'] },
  },
  {
    id: 'shop/production/DATABASE_URL',
    type: 'api_key',
    fields: {},
    references: { value: 'op://shop/db/url' },
  },
];

test('sharing and undoing in the window', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t, { tray: false });
  const { check, violations } = await accessibilityOf(app, desktop);
  const pageWasSent = await app.recordAnswers();
  const own = await newAgeKey();
  const inHome = (name) => join(user.home, name);
  const listed = (glob) => user.json(['secrets', 'list', glob]);
  const inSheet = (name) => page.getByRole('dialog').getByRole('button', { name });
  const drop = (name, content) => {
    writeFileSync(inHome(name), content);
    return app.drop(inHome(name));
  };
  async function confirmAndProve() {
    await desktop.acceptDialog();
    await app.givePassphrase();
    return (await app.dialogTexts()).at(-1);
  }
  page.setDefaultTimeout(15_000);

  // The public key is shown and copied.
  await app.goTo('Import & backup');
  await app.button('Your public key').click();
  await check('no backup has it');
  await app.button('Copy the public key').click();
  const key = await until(desktop.clipboard);
  assert.equal(key, (await user.json('share key')).recipient);
  await app.button('Done').click();

  // A private key is refused, and a public one gets its file.
  await app.button('Share…').click();
  await page.getByLabel('Which secrets').fill('slack git*');
  await page.getByLabel('Their public keys').fill(own.identity);
  await app.button('Save as').click();
  await check('is a private key');
  await page.getByLabel('Their public keys').fill(`${own.recipient} # Bob`);
  await app.answerFileDialogs(inHome('bob.age'));
  await app.button('Save as').click();
  assert.match(
    await confirmAndProve(),
    new RegExp(`Export 2 secrets[\\s\\S]*${own.recipient}[\\s\\S]*slack[\\s\\S]*github`),
  );
  await check('Wrote 2 secrets');
  const [slack] = JSON.parse(await decryptWith(readFileSync(inHome('bob.age')), [own.identity]));
  assert.equal(slack.fields.token, VALUES.slack);
  await app.button('Done').click();

  // A file for another key asks for a key file.
  await app.drop(inHome('bob.age'));
  await app.givePassphrase();
  await check("not made for this vault's key");
  writeFileSync(inHome('key.txt'), `${own.identity}\n`);
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    app.button('Choose a key file').click(),
  ]);
  await chooser.setFiles(inHome('key.txt'));
  await app.sees('2 ids already taken');
  await app.button('Cancel').click();

  // A file for the vault's key takes two proofs, whatever is changed in its preview.
  await drop('from-alice.age', await encryptTo(Buffer.from(JSON.stringify(SENT)), [key]));
  await app.givePassphrase();
  await page.getByLabel('Prefix').fill('alice');
  await page.getByLabel('Tag', { exact: true }).fill('from Alice');
  await app.sees('alice/shop/production/DATABASE_URL');
  await check('api.stripe.com');
  await app.button('Import 2 secrets').click();
  assert.match(await confirmAndProve(), /Add alice\/shop[\s\S]*api\.stripe\.com[\s\S]*op:\/\/shop\/db\/url/);
  await app.sees('Imported 2 secrets');
  assert.deepEqual(
    (await listed('alice/*')).map(({ tags }) => tags),
    [['from Alice'], ['from Alice']],
  );
  await app.button('Done').click();

  // The last import is undone later, without what was changed since.
  await user.prove('secret put alice/shop/production/DATABASE_URL --title Mine');
  await app.button('Undo the last import').click();
  await check('Changed since, and left alone');
  await inSheet('Undo the import').click();
  await app.givePassphrase();
  await app.sees('Deleted 1 secret');
  await app.button('Done').click();

  // Tagging 200 entries takes no proof, and undoing them from the outcome takes one.
  await drop(
    'many.env',
    Array.from({ length: 200 }, (_, index) => `MANY_${index}=planted-${index}\n`).join(''),
  );
  await page.getByLabel('Tag', { exact: true }).fill('old');
  await app.button('Import 200 secrets').click();
  await check('Imported 200 secrets');
  assert.equal((await listed('MANY_*')).filter(({ tags }) => tags.includes('old')).length, 200);
  await app.button('Undo').click();
  await inSheet('Undo the import').click();
  await app.givePassphrase();
  await app.sees('Deleted 200 secrets');
  assert.deepEqual(await listed('MANY_*'), []);
  await inSheet('Done').click();

  // A merge keeps the newer, and says what it leaves out.
  await user.prove(['backup', 'create', '-o', inHome('laptop.backup')]);
  await user.prove('secret put slack --field-stdin token', { input: 'planted-newer' });
  await app.drop(inHome('laptop.backup'));
  await page.getByLabel('Passphrase or recovery code').fill(PASSPHRASE);
  await app.button('Open').click();
  await page.getByLabel('already taken').selectOption('newer');
  await app.sees('Left out: tokens');
  await check('slack: the vault has a newer version');

  assert.equal(await pageWasSent('planted'), false);
  assert.deepEqual(violations, []);
});
