/** What the main window shows after a restart: paused approvals, what ended, and what each agent did. */
import assert from 'node:assert/strict';
import { basename, dirname, join } from 'node:path';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { startAgent } from '../support/agent.ts';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { userWithSecrets } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

const NAMES = `DATABASE_URL STRIPE_WEBHOOK_SIGNING_SECRET NEXT_PUBLIC_SUPABASE_ANON_KEY AWS_SECRET_ACCESS_KEY
  SENTRY_AUTH_TOKEN JWT_SECRET REDIS_URL OPENAI_API_KEY RESEND_API_KEY`.split(/\s+/);
const SHOP = NAMES.map((name) => `shop/apps/api/${name}`);
const BILLING = NAMES.flatMap((service) =>
  NAMES.map((name) => `billing/${service.split('_')[0].toLowerCase()}/production/${name}`),
);
const BILLING_FOLDER = 'code/clients/northwind-traders/billing-platform-monorepo';

test('a morning with ninety remembered approvals', needsDesktop(), async (t) => {
  const user = await userWithSecrets(t);
  const ask = async (method, params = {}) => exchange(await connectToBroker(user.appDir), method, params);
  const claude = startAgent(user, 'claude');
  const codex = startAgent(user, 'codex', join(user.home, BILLING_FOLDER));
  async function request(agent, line) {
    const { stdout, stderr } = await agent.run(`secrets request ${line} --json`);
    assert.ok(stdout, stderr);
    return JSON.parse(stdout).id;
  }
  const approve = (id, terms) =>
    ask('requests.approve', { request: id, selection: 'all', passphrase: PASSPHRASE, ...terms });
  const paused = async () => (await ask('grants.list')).filter((grant) => grant.paused).length;
  for (const id of [...SHOP, ...BILLING]) {
    await ask('secret.put', { id, type: 'api_key', fields: [{ name: 'value', value: `planted ${id}` }] });
  }
  await approve(await request(claude, `${SHOP.join(' ')} --level run --requester claude-code`), {
    remember: true,
  });
  await approve(await request(codex, `${BILLING.join(' ')} --requester codex`), { remember: true });
  await approve(await request(claude, 'github --requester claude-code'));
  await request(codex, 'slack --requester codex');
  await user.ok('broker stop');

  const desktop = await startDesktop(user);
  const app = await launchApp(user);
  const { page } = app;
  const { check, violations } = await accessibilityOf(app, desktop);
  const project = (folder) => page.getByRole('region', { name: `~/${folder}` });

  await t.test('the window tells what the restart ended, until that is dismissed', async () => {
    await app.sees('was restarted, which ended 1 waiting request and 1 grant');
    await check('Resume 90 remembered approvals in 2 projects');
    await app.button('Details').click();
    await check('Approved for every agent: github');
    await app.sees('from "codex": slack');
    await app.button('Dismiss the notice of the restart').click();
    await page.getByText('was restarted').waitFor({ state: 'detached' });
  });

  await t.test('one passphrase and Enter resume the projects that are ticked', async () => {
    const listed = await page.getByRole('group', { name: 'Resume 90' }).innerText();
    assert.deepEqual(
      [...SHOP, ...BILLING].filter(
        (id) => !new RegExp(`${dirname(id)}/ .*\\b${basename(id)}\\b`).test(listed),
      ),
      [],
    );
    await page.getByRole('checkbox', { name: 'billing-platform' }).uncheck();
    await page.getByLabel('Passphrase').fill(PASSPHRASE);
    await page.keyboard.press('Enter');
    await app.sees('Resumed 9 remembered approvals');
    assert.deepEqual(await app.dialogTexts(), []);
    assert.equal((await claude.run(`run -s ${SHOP[0]} -- true migrate`)).code, 0);
    assert.equal((await codex.run(`secrets get ${BILLING[0]}`)).code, 4);
  });

  await t.test('a notice offers to resume the rest', async () => {
    await check('81 remembered approvals are paused');
    await app.button('Resume…').click();
    await check('Resume approvals');
    await app.givePassphrase();
    await page.getByText('approvals are paused').waitFor({ state: 'detached' });
    assert.equal(await paused(), 0);
  });

  await t.test(
    'Access groups them by project, with their last use and whom they no longer serve',
    async () => {
      const gemini = startAgent(user, 'gemini');
      const id = await request(gemini, `${SHOP[1]} --requester gemini --reason "check the webhook"`);
      await ask('requests.deny', { request: id, note: 'use the test key' });
      await app.goTo('Access');
      await check('A project guards against accidents');
      await app.button('Show all 81').click();
      await project('code/shop').getByText('but not gemini').waitFor();
      assert.equal(await project(BILLING_FOLDER).getByRole('row').count(), 82);
      const shop = await project('code/shop').innerText();
      assert.match(
        shop,
        /DATABASE_URL\s+Masked in output Value\s+Every agent here\s+asked by claude-code.*?\d{4}\s+now/s,
      );
      assert.match(shop, /any program that you run can get these values/);
    },
  );

  await t.test('Activity shows what one agent did, under any label', async () => {
    const log = page.locator('.log');
    async function shows(agent, pattern) {
      await page.getByLabel('Agent', { exact: true }).selectOption(agent);
      let text = '';
      await until(
        async () => {
          text = await log.innerText();
          return pattern.test(text);
        },
        () => `${pattern} in ${text}`,
      );
      return text;
    }
    await app.goTo('Activity');
    await shows(
      'gemini',
      /Denied.*with the note "use the test key" · in ~\/code\/shop.*Requested(?!.*claude)/s,
    );
    const ofClaude = await shows(
      'claude',
      /^(?!.*gemini).*Given to a command.*true migrate\s+· in ~\/code\/shop/s,
    );
    assert.match(
      ofClaude,
      /level run \(masked in output\), to every agent in ~\/code\/shop, remembered for 30 days/,
    );
    assert.doesNotMatch(ofClaude, /\tcodex\b/);
    await check('Given to a command');
    await shows('codex', /^(?!.*claude).*Read refused\s+billing.*in ~\/code\/clients/s);
  });

  await t.test('they are paused, revoked while locked, and resumed from Access', async () => {
    await app.goTo('Access');
    await app.button('Pause all').click();
    await app.sees('Paused 90 remembered approvals');
    await app.button('Lock now').click();
    await app.button(`Revoke the project ~/${BILLING_FOLDER}`).click();
    await app.sees('Revoked 81 remembered approvals');
    await check('Resume 9 paused');
    await app.button('Locked').click();
    await check('Resume 9 remembered approvals');
    await app.goTo('Access');
    await app.button(`Revoke ${SHOP[0]}`).click();
    await app.button('Resume 8 paused').click();
    await app.givePassphrase();
    await app.sees('Resumed 8');
    assert.deepEqual((await ask('grants.list')).map(({ id }) => id).sort(), SHOP.slice(1).sort());
    assert.equal(await paused(), 0);
  });

  await t.test('a secret is marked to ask at each use on its page, and unmarked in its editor', async () => {
    const mark = page.getByRole('img', { name: 'Asks at each use' });
    await app.goTo('Vault');
    await page.getByRole('switch', { name: 'Ask at each use' }).click();
    await app.givePassphrase();
    await mark.waitFor();
    await check('which is never remembered');
    const { secrets } = await ask('secrets.search', { limit: 1 });
    assert.equal(secrets[0].approve, 'each-use');
    await app.button('Change details').click();
    await page.getByRole('dialog').getByRole('checkbox', { name: 'Ask at each use', checked: true }).click();
    await check('then needs its own approval');
    await app.button('Save').click();
    await app.givePassphrase();
    await mark.waitFor({ state: 'detached' });
  });

  assert.deepEqual(violations, []);
});
