/** `npm run screenshots`: the pictures in docs/images, taken of the demo's vault and requests. */
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startDemoAgents } from '../../build/demo/requests.ts';
import { createDemoVault, DEMO_PASSPHRASE } from '../../build/demo/vault.ts';
import { prepareRuntime } from '../../build/test-runtime.ts';
import { launchApp, startDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { outsideTests } from '../support/scratch.ts';
import { startUpstream } from '../support/upstream.ts';
import { CLI, newUser, ROOT } from '../support/user.ts';
import { writeMonorepo } from './monorepo.ts';

const EXIT_PENDING = 7;
const BROWSER_EXPORT = `name,url,username,password,note
GitHub,https://github.com,alice,made-up,
Cloudflare,https://dash.cloudflare.com,alice@example.com,made-up,made-up
npm,https://www.npmjs.com,alice,made-up,
Postmark,https://postmarkapp.com,alice@example.com,made-up,
Postmark,https://postmarkapp.com,billing@example.com,made-up,
Grafana,https://grafana.example.com,admin,made-up,made-up
`;

const folder = process.argv[2] ?? join(ROOT, 'docs', 'images');
mkdirSync(folder, { recursive: true });
await prepareRuntime();

await outsideTests(async (t) => {
  const user = newUser(t);
  await createDemoVault(user.appDir);
  const desktop = await startDesktop(user);
  const app = await launchApp(user);
  const { page, panel } = app;
  const agents = startDemoAgents(user.home, user.appDir);
  user.defer(() => Promise.all([...agents.values()].map((agent) => agent.stop())));
  const codex = (line) => agents.get('codex').run(line.split(' '));

  async function capture(name, shown = page) {
    await shown.mouse.move(0, 0);
    await shown.waitForTimeout(500);
    await shown.screenshot({ path: join(folder, `${name}.png`) });
  }

  /** Codex asks, and the human allows it in the panel. */
  async function allow(line, { remember }) {
    await codex(`secrets request ${line} --requester codex`);
    const { id } = (await user.json('requests list')).at(-1);
    await panel.shows(id);
    if (remember) {
      await panel.item('shop/test/STRIPE_KEY').check();
      await panel.item('shop/dev/api').check();
      await panel.alwaysAllow();
    }
    await panel.allow(id, {
      passphrase: DEMO_PASSPHRASE,
      dialog: remember ? desktop.acceptDialog : undefined,
    });
  }

  await user.ok('vault unlock --passphrase-file -', { input: DEMO_PASSPHRASE });
  await app.goTo('Vault');
  await page.getByRole('tree').getByText('github', { exact: true }).click();
  await capture('vault');
  await app.button('Change rules').click();
  await capture('rules');
  await app.button('Cancel').click();

  const { host } = await startUpstream(t, { hostname: 'localhost' });
  await user.ok(`secret put shop/dev/api --type api_key --generate token --host ${host} --ask DELETE`);
  await allow('shop/test/STRIPE_KEY shop/dev/api --level run', { remember: true });
  await allow('github --level use', { remember: false });
  await until(async () => !(await desktop.panel()), 'the panel to close');
  await codex('http shop/dev/api /orders');
  const deletion = 'http shop/dev/api DELETE /orders/1042 -d {"reason":"duplicate"} --wait 0';
  assert.equal(await codex(deletion), EXIT_PENDING);
  await panel.sees('/orders/1042');
  await capture('call', panel.page);
  await panel.button('Deny').click();
  writeFileSync(join(user.project, 'package.json'), '{ "scripts": { "test": "true" } }');
  await codex('run -s shop/test/STRIPE_KEY -- node --run test');
  for (const screen of ['Access', 'Activity', 'Models', 'Settings']) {
    await app.goTo(screen);
    await capture(screen.toLowerCase());
  }
  const exported = join(user.home, 'Chrome Passwords.csv');
  writeFileSync(exported, BROWSER_EXPORT);
  await app.drop(exported);
  await app.sees('already taken');
  await capture('import');
  mkdirSync(join(user.home, '.volta', 'bin'), { recursive: true });
  symlinkSync(CLI, join(user.home, '.volta', 'bin', 'agent-password'));
  writeMonorepo(user.project, ['api', 'web']);
  await app.drop(user.project);
  await page.getByRole('listitem', { name: 'apps/api/.env', exact: true }).getByRole('button').click();
  await capture('project');

  const claude = (words) => agents.get('claude').run(words);
  await user.ok('secret put billing/DATABASE_URL --type api_key --generate value');
  await until(async () => !(await desktop.panel()), 'the panel to close');
  const claims = ['--requester', 'claude', '--reason', 'apply the new orders table', '--wait', '0'];
  const secrets = ['-e', 'DATABASE_URL=billing/DATABASE_URL', '-s', 'shop/test/STRIPE_KEY'];
  await claude(['run', ...claims, ...secrets, '--', 'npm', 'run', 'migrate']);
  await codex('secrets request slack --requester codex');
  await panel.sees('1 of 2 waiting');
  await panel.button('Tick all').click();
  await capture('approval', panel.page);
});
