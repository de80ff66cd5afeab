import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { accessibilityOf } from './accessibility.ts';

const KEYS = Array.from({ length: 200 }, (_, index) => `KEY_${index + 1}`);
const LONG_NAME = 'NEXT_PUBLIC_SUPABASE_SERVICE_ROLE_KEY_FOR_THE_RECONCILIATION_WORKER';
const HOSTILE_TITLE = `<img src=x onerror=alert(1)>\u202egnp\n${'Z\u0351\u036b\u0343'.repeat(400)}`;
const HOSTILE_TAG = '</option>\u202e, "*"';

/** Counts each passphrase box that the page shows from now on. */
async function countProofs(page) {
  await page.evaluate(() => {
    globalThis.proofBoxes = new Set();
    new MutationObserver(() => {
      for (const box of document.querySelectorAll('[name="proof"]')) {
        globalThis.proofBoxes.add(box);
      }
    }).observe(document.body, { childList: true, subtree: true });
  });
  return () => page.evaluate(() => globalThis.proofBoxes.size);
}

/** Runs in the page, since Playwright's own keys each wait for the last to be handled. */
async function typeWithGap(element, { keys, gap }) {
  for (const key of keys) {
    element.dispatchEvent(new globalThis.KeyboardEvent('keydown', { key, bubbles: true, cancelable: true }));
    await new Promise((resolve) => setTimeout(resolve, gap));
  }
}

test('the list finds, selects and changes many secrets', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(app, desktop);
  const ask = async (method, params) => exchange(await connectToBroker(user.appDir), method, params);
  const put = (id, more) =>
    ask('secret.put', { id, type: 'api_key', fields: [{ name: 'value', value: 'made-up-value' }], ...more });
  const tagged = async (tag) => (await ask('secrets.list', { tags: [tag] })).map(({ id }) => id);
  const tree = page.getByRole('tree');
  const row = (name) => page.getByRole('treeitem').filter({ has: page.getByText(name, { exact: true }) });
  const search = page.getByRole('searchbox');
  const isOpen = (name) => row(name).and(page.locator('[aria-selected="true"]')).waitFor();
  const scrollTop = () => tree.evaluate((element) => element.scrollTop);
  const press = async (...keys) => {
    for (const key of keys) {
      await page.keyboard.press(key);
    }
  };

  const file = join(user.project, 'keys.env');
  writeFileSync(file, KEYS.map((key) => `${key}=made-up-${key}\n`).join(''));
  await user.prove(['import', file, '--prefix', 'shop/production']);
  const token = { name: 'ci', scope: ['shop/production/KEY_7'], level: 'use', passphrase: PASSPHRASE };
  await Promise.all([ask('token.create', token), desktop.acceptDialog()]);
  const dialogs = await app.dialogTexts();
  const proofs = await countProofs(page);

  /** Gives the passphrase once, and sees the action confirmed with no other prompt. */
  async function withOneProof(button, confirmation, whilePrompted) {
    const before = await proofs();
    await app.button(button).click();
    await page.locator('[name="proof"]').waitFor();
    await whilePrompted?.();
    await app.givePassphrase();
    await app.sees(confirmation);
    assert.equal((await proofs()) - before, 1);
    assert.deepEqual([await app.dialogTexts(), await desktop.panel()], [dialogs, '']);
  }

  await t.test('only the rows in view exist, and the keyboard reaches all the others', async () => {
    await app.goTo('Vault');
    await isOpen('KEY_1');
    await check('203 secrets');
    assert.ok((await page.getByRole('treeitem').count()) < 30);
    await press('ArrowDown');
    await isOpen('KEY_2');
    await press('Enter', 'End');
    await isOpen('slack');
    await press('Home', 'ArrowDown', 'ArrowDown', 'ArrowLeft', 'ArrowLeft');
    await page.getByRole('treeitem', { name: 'production 200', expanded: false }).waitFor();
    await row('github').waitFor();
    await press(
      'ArrowRight',
      'ArrowRight',
      'Shift+ArrowDown',
      'Shift+ArrowDown',
      'ArrowDown',
      'ArrowDown',
      ' ',
    );
    await app.sees('4 secrets selected');
    const active = page.locator(`[id="${await tree.getAttribute('aria-activedescendant')}"]`);
    const place = ['aria-level', 'aria-posinset', 'aria-setsize'].map((name) => active.getAttribute(name));
    assert.deepEqual(await Promise.all(place), ['3', '5', '200']);
    await press('Escape');
  });

  await t.test('keys that come faster than the list is drawn all count, at any pace', async () => {
    const collapse = ['End', 'Home', 'ArrowDown', 'ArrowDown', 'ArrowLeft', 'ArrowLeft'];
    const expand = ['ArrowRight', 'ArrowRight', 'PageDown'];
    for (const gap of [0, 1, 2, 4, 8, 16]) {
      const type = (keys) => tree.evaluate(typeWithGap, { keys, gap });
      await type(collapse);
      await page.getByRole('treeitem', { name: 'production 200', expanded: false }).waitFor();
      await type([...expand, ...Array(gap).fill('ArrowDown')]);
      await isOpen(`KEY_${11 + gap}`);
    }
    await press('Home');
  });

  await t.test('tagging 200 costs one proof, which covers no secret that matches later', async () => {
    await search.fill('key_');
    await app.sees('200 of 203');
    await app.button('Select all that match').click();
    await check('200 secrets selected');
    await put('shop/production/KEY_LATE');
    await app.button('Tags…').click();
    await page.getByLabel('Add a tag').fill('Work, old');
    await press('Enter');
    await check('Will be added');
    await withOneProof('Save tags', 'Changed the tags of 200 secrets', () =>
      put('shop/production/KEY_LATER'),
    );
    assert.deepEqual(await tagged('Work, old'), KEYS.map((key) => `shop/production/${key}`).sort());
    const others = (await ask('secrets.list', {})).filter(({ tags }) => !tags.includes('Work, old'));
    assert.deepEqual(
      others.map(({ version }) => version),
      [1, 1, 1, 1, 1],
    );
  });

  await t.test('deleting 200 costs one proof, warns of a token, and is undone', async () => {
    await app.button('Delete…').click();
    await check('token ci');
    await withOneProof('Delete 200 secrets', 'Deleted 200 secrets');
    await app.sees('2 of 5');
    await withOneProof('Undo', 'Restored 200 secrets');
    await app.sees('202 of 205');
  });

  await t.test('the next selection needs its own proof, for the mark and for rules', async () => {
    await row('KEY_1').click();
    await row('KEY_3').click({ modifiers: ['Control'] });
    await app.sees('2 secrets selected');
    await withOneProof(/^Ask at each use/, 'Turned on “Ask at each use” for 2 secrets');
    await app.button('Set rules…').click();
    await page.getByLabel('Hosts').fill('api.example.com');
    await withOneProof('Save rules', 'Saved the rules of 2 secrets');
    const changed = (await ask('secrets.list', {})).filter(({ rules, approve }) => rules || approve);
    assert.deepEqual(
      changed.map(({ id, rules, approve }) => [id, rules.hosts, approve]),
      ['KEY_1', 'KEY_3'].map((key) => [`shop/production/${key}`, ['api.example.com'], 'each-use']),
    );
    await app.button('Share…').click();
    await page
      .getByRole('dialog', { name: /2 secrets/ })
      .getByRole('button', { name: 'Cancel' })
      .click();
    await app.button('Clear the selection').click();
  });

  await t.test('the palette opens a secret from another screen, though a filter hid it', async () => {
    await search.fill('slack');
    await app.goTo('Settings');
    await press('Control+k');
    await page.keyboard.type('key_4');
    await check('Show all 11 matches');
    await page.keyboard.type('1');
    await press('Enter');
    await isOpen('KEY_41');
    assert.equal(await search.inputValue(), '');
  });

  await t.test('a deletion opens the neighbour, and the list stays where it was', async () => {
    await row('KEY_41').click();
    const before = await scrollTop();
    assert.ok(before > 1000);
    await press('Delete');
    await withOneProof('Delete 1 secret', 'Deleted shop/production/KEY_41');
    await isOpen('KEY_42');
    assert.equal(await scrollTop(), before);

    await row('KEY_38').click();
    await row('KEY_40').click({ modifiers: ['Shift'] });
    await press('Delete');
    await withOneProof('Delete 3 secrets', 'Deleted 3 secrets');
    await isOpen('KEY_42');
    assert.equal(await scrollTop(), before);
  });

  await t.test('several deleted secrets are restored with one proof', async () => {
    await app.button('Recently deleted').click();
    await page.getByLabel('Select shop/production/KEY_41').check();
    await page.getByLabel('Select shop/production/KEY_39').check();
    await check('3 secrets deleted together');
    await withOneProof('Restore 2 selected', 'Restored 2 secrets');
    await withOneProof('Restore all 2', 'Nothing is here');
    await app.button('Close').click();
  });

  await t.test('hostile text stays text in its row, and long ids are never cut', async () => {
    await put('odd/title', { title: HOSTILE_TITLE, username: HOSTILE_TITLE, tags: [HOSTILE_TAG] });
    await put(`odd/${LONG_NAME}_EU`);
    await put(`odd/${LONG_NAME}_US`);
    await search.fill('odd/');
    await app.sees('3 of 208');
    const hostile = page.getByRole('treeitem', { name: '<img src=x' });
    assert.match(await hostile.textContent(), /^<img src=x onerror=alert\(1\)>\\u\{202e\}gnp\\n/);
    assert.ok((await hostile.boundingBox()).height < 60);
    const isWhole = (name) =>
      name.scrollWidth <= name.clientWidth && name.scrollHeight <= name.clientHeight + 1;
    assert.ok(await row(`${LONG_NAME}_US`).locator('strong').evaluate(isWhole));
  });

  await t.test('a tag whose last secret has gone is still named as the filter', async () => {
    const filter = page.getByLabel('Tag', { exact: true });
    await search.fill('');
    await filter.selectOption(HOSTILE_TAG);
    await app.sees('1 of 208');
    await ask('secrets.edit', { ids: ['odd/title'], removeTags: [HOSTILE_TAG], passphrase: PASSPHRASE });
    await check('No secret has this tag now');
    assert.equal(await filter.locator(':checked').textContent(), '</option>\\u{202e}, "*" (0)');
    await app.button('Show all secrets').click();
    await until(async () => (await page.getByRole('treeitem').count()) > 5, 'the whole list');
  });

  assert.deepEqual(violations, []);
});
