import assert from 'node:assert/strict';
import { appendFileSync, chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { appWithSecrets, launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { filesHolding, PASSPHRASE } from '../support/scratch.ts';
import { readTree, writeTree } from '../support/tree.ts';
import { newUser } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';
import { countEffort } from './effort.ts';
import { databaseUrl, writeMonorepo } from './monorepo.ts';

const LONG_APP = 'customer-notifications-and-billing-reconciliation/workers/eu-west-1-dead-letter-replayer';
const APPS = ['api', LONG_APP, ...Array.from({ length: 12 }, (_, index) => `service-${index + 1}`)];

const moveButton = (app) => app.button(/^Move \d+ secrets?$/);
const fileRow = (app, name) => app.page.getByRole('listitem', { name, exact: true });

/** The one dialog lists every secret, and so has pages. The passphrase box follows the last. */
async function acceptPages(desktop, passphraseForm) {
  const next = async () => ((await desktop.dialog()) ? 'page' : passphraseForm.isVisible());
  while ((await until(next, 'the dialog or the passphrase box')) === 'page') {
    await desktop.screenshot('dialog');
    await desktop.acceptDialog();
  }
}

test(
  'from first run to an agent at work in a plaintext monorepo, with one proof',
  needsDesktop(),
  async (t) => {
    const user = newUser(t);
    writeMonorepo(user.project, APPS);
    writeTree(user.home, { '.claude/': '', '.codex/': '' });
    const before = readTree(user.project);
    const desktop = await startDesktop(user);
    const app = await launchApp(user);
    const { page, panel } = app;
    const { check, violations } = await accessibilityOf(app, desktop);
    const pageWasSent = await app.recordAnswers();
    const effort = await countEffort(app);

    await page.getByLabel('Passphrase', { exact: true }).fill(PASSPHRASE);
    await page.getByLabel('Type it again').fill(PASSPHRASE);
    await app.button('Create vault').click();
    await page.getByLabel('I have saved it').check();
    await app.button('Continue').click();
    await check("Drop a project's folder here");

    await app.drop(user.project);
    await fileRow(app, 'apps/api/.env').getByRole('button', { name: '2 secrets' }).click();
    await app.sees('shop/apps/api/DATABASE_URL');
    await check('31 files will change');
    assert.deepEqual(readTree(user.project), before);
    await moveButton(app).click();
    await check('Moved 59 secrets from 31 files');
    assert.deepEqual(filesHolding(user.project, 'planted'), []);
    await app.sees('git ignores 29 of these');
    await page.getByRole('region', { name: 'May now be committed' }).getByText('.mcp.json').waitFor();

    await app.button('Allow…').click();
    await acceptPages(desktop, page.getByRole('dialog'));
    await app.givePassphrase();
    await check('Agents in this project can use');
    const [prompt] = await app.dialogTexts();
    assert.match(prompt, /^Give \d+ secrets to every agent in \S+code\/shop, remembered for 30 days/);
    assert.doesNotMatch(prompt, /electron|pid|window|production/i);
    assert.equal(await desktop.panel(), '');

    await app.button('Next: set up agents').click();
    await check('Found, not set up');
    await app.button('Set up 2 agents').click();
    await app.button('Finish').click();
    assert.ok(existsSync(join(user.home, '.claude', 'settings.json')));
    assert.ok(existsSync(join(user.home, '.codex', 'config.toml')));

    const agent = startAgent(user, 'codex', join(user.project, 'apps', 'api'));
    const compare = `sh -c 'test "$DATABASE_URL" = ${databaseUrl('api', 'development')} && echo $PORT'`;
    const ran = await agent.run(`run --wait 0 -- ${compare}`);
    assert.deepEqual([ran.code, ran.stdout], [0, '3000\n'], ran.stderr);
    assert.equal((await effort()).passphrases, 1);
    const questions = (await app.dialogTexts()).map((text) => text.split('?')[0]);
    assert.equal(new Set(questions).size, 1, questions.join('\n'));
    assert.equal(await pageWasSent('planted'), false);

    await t.test('production still needs an approval', async () => {
      assert.equal((await agent.run('run --wait 0 --mode production -- echo ran')).stdout, '');
      await panel.sees('shop/apps/api/production/DATABASE_URL');
      await panel.button('Deny').click();
    });

    await t.test('a later drop can undo it, byte for byte', async () => {
      await app.drop(user.project);
      await app.sees('Agents in this project can use');
      await check('is left to move');
      await app.button('Undo…').click();
      await check('Put the secrets back');
      await app.button('Put them back').click();
      await acceptPages(desktop, panel.page.getByRole('form', { name: 'Prompt' }));
      await panel.givePassphrase();
      await app.sees('31 files will change');
      // A file that gets its values back is made private.
      const contents = (tree) =>
        Object.entries(tree).map(([name, entry]) => [name, entry.replace(/^\d+ /, '')]);
      assert.deepEqual(contents(readTree(user.project)), contents(before));
    });
    assert.deepEqual(violations, []);
  },
);

test('moving a project in, when things are in the way', needsDesktop(), async (t) => {
  const { user, desktop, app, page, panel } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(app, desktop);
  const read = (name) => readFileSync(join(user.project, name), 'utf8');
  const invoke = (name, params) => page.evaluate((call) => bridge.invoke(...call), [name, params]);
  writeMonorepo(user.project, ['api', 'web']);
  writeFileSync(join(user.project, '.mcp.json'), '{ "mcpServers": ');
  writeTree(user.home, {
    '.aws/credentials':
      '[default]\naws_access_key_id = AKIAPLANTED0EXAMPLE1\naws_secret_access_key = planted0123456789\n',
  });
  const before = readTree(user.project);

  await t.test('a malformed file is named, and stops the move until it is skipped', async () => {
    await app.answerFileDialogs(user.project);
    await app.goTo('Add a project');
    await app.button('Choose folder…').and(page.locator(':focus')).waitFor();
    await page.keyboard.press('Enter');
    await check('Mend or skip 1 file first');
    assert.ok(await moveButton(app).isDisabled());
    await page
      .getByRole('alert')
      .filter({ hasText: '.mcp.json' })
      .getByRole('button', { name: 'Skip it' })
      .click();
    await app.sees('6 files will change');
  });

  await t.test('the page can name no folder, file or flag of its own', async () => {
    const choices = { npmrc: true, presets: true, user: false, overwrite: false, skipped: [] };
    const refusals = [
      await invoke('project.plan', { project: 1, choices: { ...choices, skipped: ['--yes'] } }),
      await invoke('project.plan', { project: 1, choices, folder: user.home }),
      await invoke('project.plan', { project: 2, choices }),
      await invoke('project.protect', { project: 1, choices, plan: 'another' }),
      await page.evaluate((path) => bridge.dropFolder(new File([], path)), user.home),
    ];
    assert.deepEqual(
      refusals.map(({ error }) => error?.code),
      ['conflict', 'bad_input', 'conflict', 'conflict', 'bad_input'],
    );
  });

  await t.test("the user's own files are listed only on request", async () => {
    assert.equal(await fileRow(app, '~/.aws/credentials').count(), 0);
    await page.getByLabel('My own files too').check();
    await check('7 files will change');
    await fileRow(app, '~/.aws/credentials').waitFor();
    await page.getByLabel('My own files too').uncheck();
    await page.getByLabel('.npmrc tokens').uncheck();
    await fileRow(app, 'apps/web/.env').getByRole('checkbox').uncheck();
    await check('4 files will change');
  });

  await t.test('a file that changed after the plan stops the move', async () => {
    appendFileSync(join(user.project, '.env'), 'LATE_TOKEN=planted-late-0123456789\n');
    const changed = readTree(user.project);
    await moveButton(app).click();
    await page.getByRole('alert').waitFor();
    await check('LATE_TOKEN');
    assert.deepEqual(readTree(user.project), changed);
  });

  await t.test('only what is ticked moves, and the rest must not be committed', async () => {
    await moveButton(app).click();
    await check('Moved 8 secrets from 4 files');
    const after = readTree(user.project);
    for (const name of ['.mcp.json', '.npmrc', 'apps/web/.env']) {
      assert.equal(after[name], before[name]);
      await page.getByRole('region', { name: 'Do not commit' }).getByText(name, { exact: true }).waitFor();
    }
    assert.doesNotMatch(read('.env'), /planted/);
    assert.match(readFileSync(join(user.home, '.aws', 'credentials'), 'utf8'), /planted/);
  });

  await t.test('a cancelled proof leaves no request and no approval', async () => {
    await app.button('Allow…').click();
    await desktop.answerDialog('Escape');
    await until(() => app.button('Allow…').isEnabled(), 'the button');
    assert.deepEqual([await user.json('requests list'), await user.json('grants list')], [[], []]);
  });

  await t.test('an id that has another value is replaced only on request', async () => {
    const folder = join(user.home, 'code', 'billing');
    const moveWithProof = async () => {
      await moveButton(app).click();
      await acceptPages(desktop, panel.page.getByRole('form', { name: 'Prompt' }));
      await panel.givePassphrase();
    };
    writeTree(folder, { '.env': 'API_TOKEN=planted-new-0123456789\n' });
    await user.ok('secret put billing/API_TOKEN --type api_key --generate value');
    await app.drop(folder);
    await app.sees('The vault has 1 of these ids');
    await moveWithProof();
    await app.sees('The vault already has billing/API_TOKEN');
    assert.deepEqual(filesHolding(folder, 'planted').length, 1);
    await page.getByLabel('Replace stored values').check();
    await moveWithProof();
    await app.sees('Moved 1 secret from 1 file');
    assert.deepEqual(filesHolding(folder, 'planted'), []);
  });

  await t.test('a read-only file is named, and a project with no everyday secret can be undone', async () => {
    const folder = join(user.home, 'code', 'deploy');
    const file = join(folder, '.env.production');
    writeTree(folder, { '.env.production': 'API_TOKEN=planted-live-0123456789\n' });
    chmodSync(file, 0o444);
    await app.drop(folder);
    await page
      .getByRole('alert')
      .getByText(/\.env\.production.* read-only/)
      .waitFor();
    await app.sees('Mend or skip 1 file first');
    chmodSync(file, 0o600);
    await app.button('Check again').click();
    await moveButton(app).click();
    await page.getByRole('region', { name: 'May now be committed' }).getByText('.env.production').waitFor();
    await app.drop(folder);
    await app.sees('is left to move');
    await app.button('Undo…').waitFor();
  });

  await t.test('a clone that is dropped on the locked vault offers to fill what is missing', async () => {
    const clone = join(user.home, 'code', 'teammate');
    writeTree(clone, { '.git/': '', '.env': read('apps/api/.env').replaceAll('shop/', 'teammate/') });
    await app.button('Lock now').click();
    await app.sees('The vault is locked');
    await app.drop(clone);
    await page.getByLabel('Passphrase').fill(PASSPHRASE);
    await page.keyboard.press('Enter');
    await check('refers to 2 secrets that your vault lacks');
    await app.button('Fill them in…').click();
    await panel.sees('Your project, in ~/code/teammate');
    await desktop.screenshot('fill');
    const [{ id }] = await user.json('requests list');
    assert.deepEqual(await panel.page.getByLabel('Who gets it').locator('option').allTextContents(), [
      'this project',
      'every agent',
    ]);

    await desktop.closePanel();
    await app.button('Fill them in…').click();
    await until(desktop.panel, 'the form to open again');
    await panel.shows(id);
    for (const name of ['DATABASE_URL', 'SESSION_SECRET']) {
      const box = panel.page.getByLabel(`Value of teammate/apps/api/${name}:value`);
      await box.click();
      await box.fill(`typed-${name}`);
    }
    await panel.allow(id);
    const same = 'test "$DATABASE_URL $SESSION_SECRET" = "typed-DATABASE_URL typed-SESSION_SECRET"';
    const ran = await startAgent(user, 'codex', clone).run(`run --wait 0 -- sh -c '${same}'`);
    assert.equal(ran.code, 0, ran.stderr);
  });

  await t.test("Allow remembers, though the form's approval still holds for this session", async () => {
    await app.sees('Let agents in this project use 2 everyday secrets');
    await until(async () => !(await desktop.panel()), 'the receipt to leave the screen');
    await app.button('Allow…').click();
    await acceptPages(desktop, page.getByRole('dialog'));
    await app.givePassphrase();
    await app.sees('Agents in this project can use');
    assert.deepEqual(
      (await user.json('grants list'))
        .filter(({ remembered }) => remembered)
        .map(({ id }) => id)
        .sort(),
      ['teammate/apps/api/DATABASE_URL', 'teammate/apps/api/SESSION_SECRET'],
    );
  });
  assert.equal(page.url(), 'app://agent-password/index.html');
  assert.deepEqual(violations, []);
});
