/** From a fresh clone to a working `run`, through the panel's form. */
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { filesHolding, PASSPHRASE } from '../support/scratch.ts';
import { writeTree } from '../support/tree.ts';
import { accessibilityOf } from './accessibility.ts';
import { countEffort } from './effort.ts';

const PEM = '-----BEGIN PRIVATE KEY-----\r\nplantedAAAA\r\nplantedBB==\r\n-----END PRIVATE KEY-----\r\n';
const LONG = 'shop/services/billing-and-invoicing/background-workers/production';
const lines = (names, textFor) => names.map((name) => `${name}=${textFor(name)}\n`).join('');
const numbered = (stem, length) => Array.from({ length }, (_, index) => `${stem}_${index + 1}`);

test('a fresh clone costs one form and one proof', needsDesktop(), async (t) => {
  const { user, desktop, app, panel } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(panel, desktop);
  const { keyboard } = panel.page;
  const box = (id) => panel.page.getByLabel(`Value of ${id}`, { exact: true });
  const paste = async (text) => {
    await app.electron.evaluate(({ clipboard }, copied) => clipboard.writeText(copied), text);
    await keyboard.press('Control+v');
  };
  const protect = (file, prefix, names) =>
    writeFileSync(
      join(user.project, file),
      lines(names, (name) => `agent-password:${prefix}/${name}:value`),
    );
  const pasted = numbered('SERVICE_TOKEN', 28);
  await user.spawn('git', ['init', '-q']).finished;
  mkdirSync(join(user.project, 'workers'));
  protect('.env', 'shop', ['DATABASE_URL', 'SIGNING_KEY', ...pasted]);
  protect(
    'workers/.env.production',
    LONG,
    numbered('NEXT_PRIVATE_PAYMENT_PROVIDER_WEBHOOK_SIGNING_SECRET', 30),
  );
  const expected = {
    DATABASE_URL: 'planted-1,2',
    SIGNING_KEY: PEM,
    SERVICE_TOKEN_28: 'planted-SERVICE_TOKEN_28',
  };
  const script = join(user.dir, 'check.js');
  writeFileSync(
    script,
    `process.exit(+Object.entries(${JSON.stringify(expected)}).some(([name, value]) => process.env[name] !== value))`,
  );
  const run = (agent) => agent.run(`run --wait 0 -- node ${script}`);
  const [codex, claude] = [startAgent(user), startAgent(user, 'claude')];

  await t.test('60 values, of which the human has half', async () => {
    const effort = await countEffort(app);
    assert.match((await run(codex)).stderr, /lacks 30 .*agent-password fill/s);
    assert.match((await codex.run('fill --requester codex')).stdout, /^The vault lacks 60 values/);
    await check('wants 60 secrets that the vault lacks');
    await box('shop/DATABASE_URL:value').click();
    await keyboard.type('planted-1,2\n');
    await paste(PEM);
    await check('4 lines');
    await keyboard.press('Enter');
    await paste(`PORT=3000\n${lines(pasted, (name) => `planted-${name}`)}`);
    await check('The paste filled 28 of 30 values');
    await keyboard.press('Escape');
    await panel.sees('Press Esc again');
    const last = panel.page.getByLabel(/^Value of .*SECRET_30:value/);
    await last.focus();
    assert.ok(await panel.isInView(last));
    await panel.alwaysAllow();
    await check('any program that you run can get these values');
    await keyboard.type(`${PASSPHRASE}\n`);
    // The dialog lists every secret, and 30 take two pages.
    await desktop.acceptDialog();
    await desktop.acceptDialog();
    await panel.sees('Still missing from the vault');
    await desktop.screenshot('fill receipt');
    const { code, stdout, stderr } = await codex.run('requests wait 1');
    assert.deepEqual([code, /left empty, so still not stored/.test(stderr)], [4, true], stdout + stderr);
    assert.deepEqual([(await run(codex)).code, (await run(claude)).code], [0, 0]);
    const { passphrases, dialogs, clicks } = await effort();
    assert.deepEqual({ passphrases, dialogs, clicks }, { passphrases: 1, dialogs: 2, clicks: 2 });
    assert.doesNotMatch(stdout + stderr + (await app.dialogTexts()), /planted/);
    assert.deepEqual(filesHolding(user.appDir, 'planted'), []);
  });

  await t.test('what is typed outlasts a wrong passphrase and other requests, and not a lock', async () => {
    writeFileSync(
      join(user.project, '.env.test'),
      'A=agent-password:blog/A\nB=agent-password:blog/B\nHOOK=agent-password:slack:hook\n',
    );
    const { request } = JSON.parse((await codex.run('fill --mode test --requester codex --json')).stdout);
    await panel.shows(request.id);
    await box('blog/A:value').click();
    await keyboard.type('typed before the lock');
    await user.ok('vault lock');
    await until(async () => (await box('blog/A:value').inputValue()) === '', 'the lock to empty the box');
    await user.prove('vault unlock');

    await box('blog/A:value').click();
    await keyboard.type('planted-a\nplanted-b\n\nnot the passphrase\n');
    await check('wrong');
    await claude.run('secrets request notion --requester claude');
    await panel.sees('1 of 2 waiting');
    await panel.passphraseBox.click();
    await keyboard.press('Control+n');
    await panel.shows(request.id + 1);
    await panel.passphraseBox.click();
    await keyboard.press('Control+p');
    assert.equal(await box('blog/A:value').inputValue(), 'planted-a');
    await app.goTo('Requests');
    await app.button(/^Fill in request/).waitFor();

    await user.ok('secret put blog/B --type api_key --field-stdin value', { input: 'added meanwhile' });
    await check('what you typed is not used');
    await panel.allow(request.id);
    const { items } = await user.json(`requests show ${request.id}`);
    assert.deepEqual(
      items.map(({ status, leftEmpty }) => leftEmpty ?? status),
      ['approved', 'approved', true],
    );
    const same = 'test "$A $B" = "planted-a added meanwhile"';
    assert.equal(
      (await codex.run(`run --wait 0 --no-env-file -e A=blog/A -e B=blog/B -- sh -c '${same}'`)).code,
      0,
    );
  });
  assert.deepEqual(violations, []);
});

test(
  "on a terminal, fill waits for the app's form, which shows a stored secret's rules",
  needsDesktop('terminal'),
  async (t) => {
    const { user, panel } = await appWithSecrets(t);
    const box = (id) => panel.page.getByLabel(`Value of ${id}`, { exact: true });
    const folder = join(user.home, 'code', 'blog');
    writeTree(folder, { '.env': 'A=agent-password:news/A\nB=agent-password:news/B:token\n' });
    await user.ok('secret put news/B --type api_key --generate other --host news.example');
    const terminal = user.onTerminal([...user.program, 'fill', '--wait', '300'], { cwd: folder });
    await terminal.sees('The values are typed in the app');
    const [{ id }] = await user.json('requests list');
    await panel.shows(id);
    await panel.sees(/Its rules will cover what you type .*news\.example/);
    for (const reference of ['news/A:value', 'news/B:token']) {
      await box(reference).click();
      await box(reference).fill('planted-on-terminal');
    }
    await panel.allow(id);
    const { code, stdout } = await terminal.finished;
    assert.deepEqual([code, /Stored 2 values/.test(stdout)], [0, true], stdout);
    assert.doesNotMatch(stdout, /planted|Value of/);
  },
);
