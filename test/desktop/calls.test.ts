/** Rules, approvals of one call or command, and calls in Activity. The steps share one app, in order. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { TOOLS_FILE } from '../support/mcp.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newCertificates, startUpstream } from '../support/upstream.ts';
import { VALUES } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

test('a secret gets rules, and is used in calls', needsDesktop('openssl'), async (t) => {
  const { user, desktop, app, page, panel } = await appWithSecrets(t, { tray: false, notifications: true });
  const { check, violations } = await accessibilityOf(app, desktop);
  const inPanel = await accessibilityOf(panel, desktop);
  const certificates = newCertificates();
  const upstream = await startUpstream(t, { certificates });
  await user.prove('secret put github --field-stdin token', { input: VALUES.slack });
  const codex = startAgent(user);
  const ask = async (method, params) => exchange(await connectToBroker(user.appDir), method, params);
  const box = (label) => page.getByLabel(label, { exact: true });
  const rulesOf = async (id) => (await ask('secret.show', { id })).rules;
  const prove = async (button) => {
    await app.button(button).click();
    await app.givePassphrase();
  };

  await t.test('the form suggests a preset, shows mistakes in place and loses nothing', async () => {
    await app.goTo('Vault');
    await check('Let agents use it without seeing it');
    await app.button('Set rules').click();
    await box('Rate').fill('often');
    await desktop.screenshot('rules-empty');
    await app.button('Use GitHub').click();
    assert.match(await box('Hosts').inputValue(), /^api\.github\.com/);
    assert.equal(await box('Rate').inputValue(), 'often');
    await box('Rate').fill('1/s');
    await app.button('Undo').click();
    assert.deepEqual([await box('Hosts').inputValue(), await box('Rate').inputValue()], ['', 'often']);

    await box('Hosts').fill(`${upstream.host}/v1`);
    await box('Auth scheme').selectOption('header');
    await box('Named headers').fill('X-Api-Key: Token {token}');
    await box('Ask each time').fill('DELETE');
    await page.locator('summary').click();
    await box('Own CA').fill(certificates.ca);
    await page.getByLabel('Card numbers').check();
    await app.button('Save rules').click();
    await check('will not do');
    assert.equal(await page.locator('[aria-invalid=true]').count(), 2);
    assert.ok(await box('Hosts').evaluate((element) => element.matches(':focus')));
    await page.keyboard.press('Escape');
    await box('Hosts').fill(upstream.host);
    await box('Rate').fill('60/min');
    await box('Scrub patterns').scrollIntoViewIfNeeded();
    await desktop.screenshot('rules-more');
    await prove('Save rules');
    await page.getByRole('region', { name: 'Rules' }).getByText(upstream.host).scrollIntoViewIfNeeded();
    await check('Change rules');
    assert.deepEqual(await rulesOf('github'), {
      hosts: [upstream.host],
      ca: certificates.ca,
      auth: { scheme: 'header', options: { 'X-Api-Key': 'Token {token}' } },
      ask: ['DELETE'],
      rate: '60/min',
      scrub: ['cards'],
    });
  });

  await t.test('the approval shows the rules, and the app makes the HTTPS call', async () => {
    await codex.run('secrets request github --level use --requester codex --reason "close stale issues"');
    await inPanel.check(`only to ${upstream.host}`);
    await panel.button('Details').click();
    await inPanel.check('Process chain');
    assert.match(await panel.text(), /X-Api-Key=Token \{token\}.*DELETE.*never gets the value/s);
    await panel.allow(1);
    const { stdout } = await codex.run('http github /user');
    assert.equal(upstream.seen[0].headers['x-api-key'], `Token ${VALUES.slack}`);
    assert.match(JSON.parse(stdout).headers['x-api-key'], /REDACTED:github/);
  });

  await t.test('one call is shown whole, and approved for one use', async () => {
    const body = `{"note":"${'stale '.repeat(500)}\u202e","last":true}`;
    await codex.run(`http github DELETE /issues/7 -d '${body}' --wait 0`);
    await inPanel.check('wants to make one call');
    const facts = await panel.page.getByRole('region', { name: 'The call' }).innerText();
    assert.ok(facts.includes(`DELETE ${upstream.origin}/issues/7`));
    assert.ok(facts.endsWith(body.replace('\u202e', '\\u{202e}')));
    assert.equal(await panel.page.getByRole('checkbox').count(), 0);
    assert.match(await panel.text(), /for one use/);
    assert.equal(await panel.page.getByLabel('For how long').count(), 0);
    await until(() => panel.isInView(panel.button('Deny')), 'Deny to be in view');
    await until(() => user.notifications.stdout.includes('Codex in ~/code/shop wants to make one call'));
    await panel.button('Deny').click();

    const removal = 'http github DELETE /issues/7 --wait 0';
    await codex.run(removal);
    await panel.allow(3);
    upstream.answer = (_request, response) => response.writeHead(404).end();
    await codex.run(removal);
    assert.deepEqual(
      upstream.seen.map(({ method }) => method),
      ['GET', 'DELETE'],
    );
  });

  await t.test('a command is approved once or for a time, and Access shows it', async () => {
    const variables = [{ name: 'SLACK_TOKEN', reference: 'slack:token' }];
    const exact = {
      argv: ['npm', 'run', 'announce'],
      program: '/usr/bin/npm',
      folder: user.project,
      variables,
    };
    await ask('secrets.requestCommand', { requester: 'codex', reason: 'announce the release', exact });
    await inPanel.check('wants to run a command');
    assert.deepEqual(await panel.page.getByLabel('For how long').getByRole('option').allTextContents(), [
      'for one use',
      'for 15 minutes',
      'for 1 hour',
      'for 8 hours',
    ]);
    await panel.setTerm('for 1 hour');
    await panel.allow(4);
    await app.goTo('Access');
    await check('Only for this command');
    assert.match(await page.locator('.grants').innerText(), /1 hour more.*npm run announce/s);
  });

  await t.test('Activity lists each call once, and can leave them out', async () => {
    await codex.run('http github https://127.0.0.1:1/');
    await app.goTo('Activity');
    await check('do not allow');
    await app.sees('Values used: 2');
    const lines = page.locator('.call-line');
    const [refused, ...calls] = await lines.allInnerTexts();
    assert.match(refused, /^GET The rules of github do not allow https:\/\/127.0.0.1:1/);
    assert.deepEqual(
      calls.map((text) => text.replace(/ in [\d,]+ ms$/, '')),
      [`DELETE ${upstream.host}/issues/7 404`, `GET ${upstream.host}/user 200`],
    );
    await page.getByLabel('Action').selectOption('Call started');
    await until(async () => (await lines.count()) === 2);
    await page.getByLabel('Action').selectOption('All but calls');
    await app.sees('Values used: 0');
    await until(async () => (await lines.count()) === 0);
  });

  await t.test("a secret's tools show under its rules and in its approval", async () => {
    await user.prove(['tools', 'add', TOOLS_FILE, '--secret', 'github', '--only', 'refund']);
    await ask('secret.put', { id: 'github', rules: { toolsOnly: true }, passphrase: PASSPHRASE });
    const tools = page.getByRole('list', { name: 'Tools of github' });
    await app.goTo('Vault');
    await tools.scrollIntoViewIfNeeded();
    assert.match(await tools.innerText(), /refund POST https:.*amount: integer, at least 1, at most 5000/s);
    await desktop.screenshot('tools');
    await ask('secrets.request', { references: ['github:token'], level: 'read' });
    await inPanel.check('tool bounds of github will not hold');
    await panel.button('Details').click();
    await panel.sees('at most 5000');
    await panel.item('github').check();
    await panel.allow(5, { dialog: desktop.acceptDialog });
  });

  await t.test('removing the rules ends the grants', async () => {
    await app.goTo('Vault');
    await app.button('Change rules').click();
    await prove('Remove all');
    await app.sees('Let agents use it');
    assert.equal(await rulesOf('github'), null);
    assert.deepEqual(
      (await ask('grants.list', {})).map(({ id }) => id),
      ['slack'],
    );
  });

  await t.test("rules that come with an ask are marked as the agent's", async () => {
    const rules = { hosts: ['api.mail.example'], auth: { scheme: 'query', options: { key: '{value}' } } };
    await ask('secrets.ask', { id: 'mail', level: 'use', rules });
    await inPanel.check('The agent proposes these rules');
    assert.match(
      await panel.page.locator('.proposed-rules').innerText(),
      /api\.mail\.example.*key=\{value\}/s,
    );
  });

  assert.deepEqual([...violations, ...inPanel.violations], []);
});
