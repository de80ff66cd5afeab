/** The Access and Activity screens. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import Sqlite from 'better-sqlite3';
import { createDemoVault, DEMO_PASSPHRASE } from '../../build/demo/vault.ts';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { newUser } from '../support/user.ts';

test('Access shows who holds what, and revokes one or all, even while locked', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const codex = startAgent(user, 'codex');
  await user.ok('secret put stripe --type api_key --generate token');
  await codex.run('secrets request github slack notion stripe --requester codex');
  for (const terms of ['1 --this-agent --for 15m', '2-4 --level run --for 30d']) {
    await Promise.all([user.prove(`requests approve 1 ${terms}`), desktop.acceptDialog()]);
  }
  await app.goTo('Access');
  const row = (id) => page.getByRole('row', { name: id });
  assert.match(
    await row('github').innerText(),
    new RegExp(
      `Plain value Username, Password\\s+Only codex \\(pid ${codex.pid}\\)\\s+in ~/code/shop\\s+` +
        'At most 15 minutes more\\s+or until it exits or agent-password quits\\s+never',
    ),
  );
  assert.match(
    await row('slack').innerText(),
    /Masked in output Token\s+Every agent\s+asked by codex\s+When agent-password quits\s+or in (29|30) days/,
  );
  await desktop.screenshot('grants');
  await codex.run('secrets get github');
  await row('github').getByText('now').waitFor();

  await app.button('Revoke github').click();
  await row('github').waitFor({ state: 'detached' });
  assert.equal((await codex.run('secrets get github')).code, 4);

  // The second click comes once the next row has moved under the pointer.
  await app.button('Revoke slack').click();
  await row('slack').waitFor({ state: 'detached' });
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  assert.equal(await page.locator('button:hover').getAttribute('aria-label'), 'Revoke notion');
  assert.deepEqual(
    (await user.json('grants list')).map(({ id }) => id),
    ['notion', 'stripe'],
  );

  // Enter is still held when "Lock now" has become the button that asks for the passphrase.
  await app.button('Lock now').focus();
  await page.keyboard.down('Enter');
  await app.button('Locked').waitFor();
  await page.keyboard.down('Enter');
  await page.keyboard.up('Enter');
  await app.button('Revoke all').click();
  await app.sees('No agent has access');
  assert.equal(await page.getByRole('dialog').count(), 0);
  assert.deepEqual(await user.json('grants list'), []);
});

test("Activity filters, pages, charts and gives the chain's verdict", needsDesktop(), async (t) => {
  const user = newUser(t);
  await createDemoVault(user.appDir);
  const desktop = await startDesktop(user);
  const app = await launchApp(user);
  const { page } = app;
  await user.ok('vault unlock --passphrase-file -', { input: DEMO_PASSPHRASE });
  const log = await user.json('audit list --limit 1000');
  const lists = (rows) =>
    until(async () => {
      const titles = await page
        .locator('.log tbody tr')
        .evaluateAll((all) => all.flatMap((row) => row.title || []));
      return titles.join() === rows.map(({ seq }) => `Row ${seq}`).join();
    }, `${rows.length} rows`);
  await app.goTo('Activity');
  await app.sees(`Log intact: ${log.length} rows`);
  await app.sees(`Values used: ${log.filter(({ action }) => action === 'secret.read').length}`);
  await lists(log.slice(0, 50));
  await app.button('Next page').click();
  await lists(log.slice(50, 100));
  await app.button('Previous page').click();
  await lists(log.slice(0, 50));

  await page.getByLabel('Secret', { exact: true }).pressSequentially('shop/test/STRIPE_KEY');
  await page.getByLabel('Agent', { exact: true }).selectOption('codex');
  await page.getByLabel('Action').selectOption('Read or run');
  const reads = log.filter(
    ({ action, secret }) => action === 'secret.read' && secret === 'shop/test/STRIPE_KEY',
  );
  await lists(reads.slice(0, 50));
  await app.sees(`Read or run: ${reads.length}`);
  const dayOf = ({ at }) => new Date(at).toLocaleDateString('sv');
  await page.getByLabel('From').fill(dayOf(reads[9]));
  await page.getByLabel(/^To/).fill(dayOf(reads[9]));
  await lists(reads.filter((row) => dayOf(row) === dayOf(reads[9])));
  await page.getByLabel('Action').selectOption('Unlocked');
  await app.button('Clear the filters').click();
  await lists(log.slice(0, 50));

  new Sqlite(join(user.appDir, 'vault.db')).exec('DELETE FROM audit WHERE seq = 20').close();
  await app.button('Check the log again').click();
  await app.sees('Log broken at row 20: a row is missing');
  await desktop.screenshot('log-broken');
});
