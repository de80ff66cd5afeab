import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { VALUES } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

const NOTE = 'planted first\r\nsecond\rthird\nfourth\r\n';
const PUBLIC_KEY =
  'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIHqT0m0eXo1c3b7n2yq0bqkq9cYwq2m9cQm3pXh1Zr8T deploy@shop';
const KEY_ID = 'acme-storefront/production/eu-west-1/DEPLOY_KEY_FOR_RELEASES';
const TOOL =
  'secret: notion\ntools:\n  whoami:\n    description: Says who is signed in\n    method: GET\n    url: https://api.notion.example/v1/me\n';

test("a secret's page", needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(app, desktop);
  const ask = async (method, params) => exchange(await connectToBroker(user.appDir), method, params);
  const button = (name) => page.getByRole('button', { name, exact: true });
  const sheet = page.getByRole('dialog');
  const shown = page.locator('.revealed');
  const note = page.getByLabel('Value of Text');
  const copy = (text) => app.electron.evaluate(({ clipboard }, each) => clipboard.writeText(each), text);
  const clipboard = () => app.electron.evaluate((main) => main.clipboard.readText());
  const proofs = async () =>
    (await page.evaluate(() => globalThis.boxesShown)) + (await app.dialogTexts()).length;

  /** What the broker gives the page with no new proof. */
  async function unproved(id, field) {
    const params = { id, fields: [field], to: 'screen', onlyIfOpen: true };
    const { result, error } = await app.page.evaluate((each) => bridge.invoke('secret.reveal', each), params);
    return result?.[field] ?? error.code;
  }

  const closes = (id, field) =>
    until(async () => (await unproved(id, field)) === 'conflict', `${id} to close`);

  async function pick(id) {
    await page.getByLabel('Search', { exact: true }).fill(id);
    await page.getByRole('region', { name: 'Details' }).getByText(id, { exact: true }).waitFor();
  }

  async function prove(name) {
    await button(name).click();
    await app.givePassphrase();
  }

  async function save(name = 'Save') {
    await prove(name);
    await sheet.waitFor({ state: 'detached' });
  }

  await ask('secret.put', {
    id: 'steps',
    type: 'note',
    tags: ['Work, old'],
    fields: [{ name: 'text', value: NOTE }],
  });
  const keyFields = [
    {
      name: 'private_key',
      value: `-----BEGIN KEY-----\n${`${'planted0'.repeat(8)}\n`.repeat(3)}-----END KEY-----\n`,
    },
    { name: 'public_key', value: PUBLIC_KEY },
  ];
  await ask('secret.put', { id: KEY_ID, type: 'ssh_key', fields: keyFields });
  await app.electron.evaluate(({ BrowserWindow }) => {
    const window = BrowserWindow.getAllWindows().find((each) => each.getTitle() === 'agent-password');
    window.setSize(...window.getMinimumSize());
  });
  await page.evaluate(() => {
    const boxes = new Set();
    globalThis.boxesShown = 0;
    new MutationObserver(() => {
      boxes.add(document.querySelector('[name="proof"]')).delete(null);
      globalThis.boxesShown = boxes.size;
    }).observe(document.body, { childList: true, subtree: true });
  });
  await app.goTo('Vault');

  await t.test('what is listed anyway is seen and copied with no proof', async () => {
    await pick('github');
    for (const [label, text] of Object.entries({
      Username: 'alice',
      URL: 'https://github.com',
      Id: 'github',
    })) {
      await button(`Copy ${label}`).click();
      await app.sees(`Copied ${label}.`);
      assert.equal(await clipboard(), text);
    }
    await pick(KEY_ID);
    await app.sees(PUBLIC_KEY);
    await button('Copy Public key').click();
    await app.sees('Copied Public key.');
    assert.deepEqual([await clipboard(), await proofs()], [PUBLIC_KEY, 0]);
  });

  await t.test(
    'editing, copying and revealing in four secrets costs eight proofs, in any order',
    async () => {
      const work = [
        ['github', 'Password', VALUES.github, ['edit', 'copy', 'reveal']],
        ['slack', 'Token', VALUES.slack, ['copy', 'edit', 'reveal']],
        ['notion', 'Value', VALUES.notion, ['reveal', 'copy', 'edit']],
        [KEY_ID, 'Private key', keyFields[0].value, ['edit', 'reveal', 'copy']],
      ];
      for (const [id, label, stored, order] of work) {
        let value = stored;
        await pick(id);
        for (const [index, step] of order.entries()) {
          const name = { edit: 'Edit', copy: `Copy ${label}`, reveal: `Reveal ${label}` }[step];
          await (index === 0 ? prove(name) : button(name).click());
          if (step === 'edit') {
            const box = page.getByLabel(`Value of ${label}`);
            assert.equal(await box.inputValue(), value);
            value += 'x';
            await box.fill(value);
            await button('Save').click();
            assert.equal(
              await page.locator('.prompt-details code').textContent(),
              `Overwrite the field ${label}`,
            );
            await app.givePassphrase();
            await app.sees(`Saved ${id}.`);
            await page.getByText('Version 2').waitFor();
          } else if (step === 'copy') {
            await app.sees(`Copied ${label}.`);
            assert.equal(await clipboard(), value);
          } else {
            assert.equal(await shown.textContent(), value);
          }
        }
      }
      assert.equal(await proofs(), 8);
      await check('Open for');
    },
  );

  await t.test('a proof opens no other secret, and leaving ends it', async () => {
    assert.match(await unproved(KEY_ID, 'private_key'), /BEGIN KEY/);
    assert.equal(await unproved('slack', 'token'), 'conflict');
    await pick('slack');
    await closes(KEY_ID, 'private_key');
    const endings = [
      () => button('Close now').click(),
      () => ask('secret.put', { id: 'slack', title: 'Chat', passphrase: PASSPHRASE }),
      () => app.goTo('Access'),
    ];
    for (const end of endings) {
      await prove('Reveal Token');
      await shown.waitFor();
      await end();
      await shown.waitFor({ state: 'detached' });
      await closes('slack', 'token');
    }
    await app.goTo('Vault');
  });

  await t.test('a note starts from its text, and keeps its line endings, a label and a tag', async () => {
    await pick('steps');
    await prove('Edit');
    assert.equal(await note.inputValue(), 'planted first\nsecond\nthird\nfourth\n');
    await note.press('Control+End');
    await copy('pasted\r\nlines');
    await note.press('Control+v');
    await note.press('Control+Home');
    await note.pressSequentially('1. ');
    for (const label of ['Security question', '秘密の質問']) {
      await button('Add a field').click();
      await page.getByLabel('Name of the field').last().fill(label);
      await page.getByLabel(`Value of ${label}`).fill('planted answer');
    }
    await sheet.getByLabel('Tags', { exact: true }).fill('Home, new');
    await page.keyboard.press('Enter');
    await check('Agents ask for it as');
    await save();
    await button('Reveal 秘密の質問').waitFor();
    assert.equal(await unproved('steps', 'text'), `1. ${NOTE}pasted\r\nlines`);
    const { tags, fields } = await ask('secret.show', { id: 'steps' });
    assert.deepEqual(
      [tags, fields],
      [
        ['Work, old', 'Home, new'],
        ['text', 'security_question', 'field'],
      ],
    );
  });

  await t.test(
    'after two minutes or a lock, unchanged values leave the editor and typing stays',
    async () => {
      const boxes = () => sheet.locator('.value').evaluateAll((all) => all.map(({ value }) => value));
      await button('Edit').click();
      await page.getByLabel('Value of Security question').fill('typed');
      await page.evaluate(() => {
        const { now } = Date;
        Date.now = () => now() + 121_000;
        globalThis.setClockRight = () => Object.assign(Date, { now });
      });
      await note.waitFor({ state: 'detached' });
      await page.evaluate(() => void setClockRight());
      await closes('steps', 'text');
      assert.deepEqual(await boxes(), ['typed']);
      await check('What you do not replace');
      await prove('Show present values');
      await note.waitFor();
      await ask('vault.lock', {});
      await sheet.waitFor({ state: 'detached' });
      await ask('vault.unlock', { passphrase: PASSPHRASE });
      await button('Replace Text').waitFor();
      assert.deepEqual([await boxes(), await unproved('steps', 'text')], [['typed'], 'conflict']);
      await save();
    },
  );

  await t.test('details change with one proof, and a rollback brings back the values alone', async () => {
    await pick('github');
    const before = await proofs();
    await button('Change details').click();
    await sheet.getByLabel('Tags', { exact: true }).fill('later');
    await save();
    assert.deepEqual([(await proofs()) - before, await unproved('github', 'password')], [1, 'conflict']);
    await app.sees('Changed Tags');
    const marked = page.getByRole('listitem').filter({ hasText: 'Other values' }).locator('strong');
    assert.deepEqual(await marked.allTextContents(), ['Version 1']);
    await button('Preview version 1').scrollIntoViewIfNeeded();
    await desktop.screenshot('history');
    await button('Preview version 1').click();
    await prove('Reveal the earlier Password');
    assert.equal(await shown.textContent(), VALUES.github);
    await check('Also bring back these details');
    await save('Roll back the values');
    await app.sees('Rolled back to version 1');
    assert.deepEqual((await ask('secret.show', { id: 'github' })).tags, ['later']);
    await prove('Reveal Password');
    assert.equal(await shown.textContent(), VALUES.github);
    await button('Preview version 2').click();
    await page.getByLabel('Also bring back these details').check();
    await save('Roll back');
    assert.deepEqual((await ask('secret.show', { id: 'github' })).tags, []);
  });

  await t.test('what depends on a secret is listed, warned of, and marked once it is broken', async () => {
    const warns = async (...texts) => {
      for (const text of texts) {
        await sheet.getByText(text).waitFor();
      }
    };
    writeFileSync(join(user.project, 'tools.yaml'), TOOL);
    await user.prove(
      'models add chat --secret notion --provider groq --base-url https://api.notion.example/v1',
    );
    await user.prove('tools add tools.yaml');
    await Promise.all([user.prove('token create ci --scope notion --level use'), desktop.acceptDialog()]);
    await Promise.all([user.grant('notion'), desktop.acceptDialog()]);
    await pick('notion');
    const users = page.getByRole('region', { name: 'Used by' }).locator('bdi');
    await until(async () => (await users.count()) === 4, 'a grant and three dependents');
    assert.deepEqual((await users.allTextContents()).slice(1), ['ci', 'whoami', 'chat']);
    await users.last().scrollIntoViewIfNeeded();
    await check('Used by');

    await button('Change details').click();
    await page.getByLabel('Expires').fill('2099-01-02');
    await warns(/The token ci cannot use this secret from .*2099/);
    await button('Cancel').click();
    await button('Disable').click();
    await warns('The model chat will fail', 'The agent codex will lose');
    await button('Cancel').click();
    await button('Preview version 1').click();
    await warns('The tool whoami will use the earlier version');
    await button('Cancel').click();

    await button('Change rules').click();
    await warns('The tool whoami will fail on any call');
    await page.getByLabel('Hosts').fill('elsewhere.example');
    await save('Save rules');
    await app.sees('the rules of notion do not allow api.notion.example');

    await button('Rename').click();
    await page.getByLabel('New id').fill('wiki');
    await warns('The token ci will lose this secret');
    await save('Rename secret');
    await app.sees('Renamed notion to wiki.');
    await pick('wiki');
    await button('Delete').click();
    await check('The model chat will fail');
    await save('Delete secret');
    await app.goTo('Access');
    await app.sees('The token ci has notion in its scope, which matches no secret.');
    await page.getByText('The tool whoami needs wiki').scrollIntoViewIfNeeded();
    await check('Tools that do not work');
    await app.goTo('Models');
    await check('The model chat needs wiki');
  });

  assert.deepEqual(violations, []);
});
