/** What a working week costs the human: three agents, two repositories and a worktree, and a restart each morning. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { startAgent } from '../support/agent.ts';
import { launchApp, needsDesktop, startDesktop } from '../support/desktop.ts';
import { endProcess, isAlive, until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { writeTree } from '../support/tree.ts';
import { startUpstream } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';
import { countEffort } from './effort.ts';

const TRACKER_KEY = 'planted-tracker-0123456789';
const SHOP = { API_KEY: 'planted-shop-key-0123456789', JWT_SECRET: 'planted-shop-jwt-0123456789' };
const BILLING = { API_KEY: 'planted-billing-key-0123456789' };
const PRODUCTION = { DEPLOY_TOKEN: 'planted-deploy-0123456789' };

const ASK_FOR_TRACKER = 'secrets request tracker --level use --reason "read the issues" --wait';
const DEPLOY = 'run --mode production -- sh deploy.sh';

/** One click in the panel, the passphrase and Enter. */
const ONE_PROOF = { passphrases: 1, clicks: 1, keys: 1 };
const ONE_UNLOCK = { ...ONE_PROOF, logged: ['vault.unlock'] };

function envFile(values) {
  return Object.entries(values)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}

/** A script that succeeds only with the real values. */
function scriptNeeding(values) {
  return Object.entries(values)
    .map(([name, value]) => `test "$${name}" = ${value} || exit 1\n`)
    .join('');
}

/** Returns each agent's folder. The protected files are committed, so the worktree has their references. */
async function setUpRepositories(user) {
  const [shop, worktree, billing] = ['shop', 'shop-fix', 'billing'].map((name) =>
    join(user.home, 'code', name),
  );
  async function git(cwd, words) {
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
    const { code, stderr } = await user.spawn('git', [...identity, ...words.split(' ')], { cwd }).finished;
    assert.equal(code, 0, stderr);
  }
  writeTree(shop, {
    '.env': envFile(SHOP),
    '.env.production': envFile(PRODUCTION),
    'test.sh': scriptNeeding(SHOP),
    'deploy.sh': scriptNeeding({ ...SHOP, ...PRODUCTION }),
  });
  writeTree(billing, { '.env': envFile(BILLING), 'test.sh': scriptNeeding(BILLING) });
  for (const cwd of [shop, billing]) {
    await git(cwd, 'init');
    await user.ok('protect .env', { cwd });
  }
  await user.ok('protect .env.production --approve each-use', { cwd: shop });
  await git(shop, 'add .');
  await git(shop, 'commit -m start');
  await git(shop, 'worktree add ../shop-fix');
  return { claude: shop, codex: worktree, gemini: billing };
}

async function exitsWith(code, running) {
  const result = await running;
  assert.equal(result.code, code, `${result.stdout}${result.stderr}`);
  return result;
}

/** Clicks the box only if the keyboard is not there already. */
async function typePassphrase(page) {
  const box = page.getByLabel('Passphrase', { exact: true });
  if (!(await box.evaluate((input) => input === document.activeElement && input.dataset.paused !== 'true'))) {
    await box.click();
  }
  await page.keyboard.type(PASSPHRASE);
  await page.keyboard.press('Enter');
}

test('a working week', needsDesktop('git', 'curl'), async (t) => {
  const user = await userWithSecrets(t);
  const tracker = await startUpstream(t);
  const ask = async (method, params = {}) => exchange(await connectToBroker(user.appDir), method, params);
  await ask('secret.put', {
    id: 'tracker',
    type: 'api_key',
    fields: [{ name: 'value', value: TRACKER_KEY }],
    rules: { hosts: [tracker.host] },
    passphrase: PASSPHRASE,
  });
  const folders = await setUpRepositories(user);
  await user.ok('broker stop');
  const desktop = await startDesktop(user);
  const proxied = `run --proxy -e KEY=tracker -- sh -c 'curl -fsS -H "Authorization: Bearer $KEY" ${tracker.origin}/proxied'`;
  let lastRow = 0;

  /** The log's rows since the last look. */
  async function newRows() {
    const rows = (await ask('audit.list', { limit: 1000 })).filter(({ seq }) => seq > lastRow);
    lastRow = Math.max(lastRow, ...rows.map(({ seq }) => seq));
    return rows;
  }

  /** Every agent's usual work. It would wait, and so fail, if anything were asked. */
  async function usualWork({ claude, codex, gemini }) {
    const callsBefore = tracker.seen.length;
    const inShop = async (agent, call) => {
      await exitsWith(0, agent.run('run -- sh test.sh'));
      await exitsWith(0, agent.run(call));
    };
    const inBilling = async () => {
      await exitsWith(0, gemini.run('run -- sh test.sh'));
      await exitsWith(4, gemini.run('http tracker /elsewhere'));
    };
    await Promise.all([inShop(claude, 'http tracker /issues'), inShop(codex, proxied), inBilling()]);
    const calls = tracker.seen
      .slice(callsBefore)
      .map(({ url, headers }) => `${url} ${headers.authorization}`);
    assert.deepEqual(calls.sort(), [`/issues Bearer ${TRACKER_KEY}`, `/proxied Bearer ${TRACKER_KEY}`]);
  }

  /** Starts the app and three new agents, and ends them in the evening. */
  function day(name, work) {
    return t.test(name, async () => {
      const app = await launchApp(user);
      const { pid } = app.electron.process();
      const effort = await countEffort(app);
      const agents = Object.fromEntries(
        Object.entries(folders).map(([agent, folder]) => [agent, startAgent(user, agent, folder)]),
      );
      let counted = await effort();
      await newRows();

      /** Asserts all that the human did since the last call, and each proof and decision that was logged. */
      async function hasCost(expected) {
        const now = await effort();
        const spent = Object.entries(now).map(([kind, count]) => [kind, count - counted[kind]]);
        counted = now;
        const decisions = (await newRows())
          .filter(({ action }) => /^(vault\.unlock|presence\.|request\.(approve|deny))/.test(action))
          .map(({ action, secret }) => `${action} ${secret ?? ''}`.trim());
        assert.deepEqual(
          { ...Object.fromEntries(spent), logged: decisions.sort() },
          { passphrases: 0, dialogs: 0, clicks: 0, keys: 0, logged: [], ...expected },
        );
        assert.deepEqual(await ask('requests.list'), []);
      }

      /** Waits until the panel shows the one request that is pending. */
      async function shownRequest() {
        const { id } = await until(async () => (await ask('requests.list'))[0], 'a request');
        await app.panel.shows(id);
        await until(desktop.panel, 'the panel');
      }

      try {
        await work({ ...agents, app, panel: app.panel, hasCost, shownRequest });
      } finally {
        await Promise.all(Object.values(agents).map((agent) => endProcess(agent.pid)));
        await app.electron.close();
        await until(() => !isAlive(pid), 'the app to quit');
      }
    });
  }

  async function answerUnlockPrompt(panel) {
    await panel.page.getByRole('form', { name: 'Prompt' }).waitFor();
    assert.match(await panel.text(), /API_KEY.*tracker|tracker.*API_KEY/s);
    await typePassphrase(panel.page);
  }

  await day('Monday costs one proof for each new task', async (today) => {
    const { claude, gemini, panel, hasCost, shownRequest } = today;
    async function alwaysAllow(running) {
      await shownRequest();
      if (await panel.button('Tick all').isVisible()) {
        await panel.button('Tick all').click();
      }
      await panel.alwaysAllow();
      await typePassphrase(panel.page);
      await desktop.acceptDialog();
      await exitsWith(0, running);
    }
    const task = { ...ONE_PROOF, dialogs: 1 };

    await alwaysAllow(claude.run('run -- sh test.sh'));
    await hasCost({
      ...task,
      clicks: 2,
      logged: ['request.approve shop/API_KEY', 'request.approve shop/JWT_SECRET', 'vault.unlock'],
    });
    await alwaysAllow(claude.run(`${ASK_FOR_TRACKER} --requester claude`));
    await hasCost({ ...task, logged: ['request.approve tracker'] });
    await alwaysAllow(gemini.run('run -- sh test.sh'));
    await hasCost({ ...task, logged: ['request.approve billing/API_KEY'] });
    await usualWork(today);
    await hasCost({});
  });

  await day("Tuesday begins with an agent's run, and each deployment costs one more proof", async (today) => {
    const { claude, codex, panel, hasCost, shownRequest } = today;
    const first = codex.run('run -- sh test.sh');
    await answerUnlockPrompt(panel);
    await exitsWith(0, first);
    await usualWork(today);
    await hasCost(ONE_UNLOCK);

    for (let deployments = 0; deployments < 2; deployments += 1) {
      const deploying = claude.run(DEPLOY);
      await shownRequest();
      assert.match(await panel.text(), /sh deploy\.sh/);
      await typePassphrase(panel.page);
      await exitsWith(0, deploying);
      await hasCost({ ...ONE_PROOF, logged: ['request.approve shop/production/DEPLOY_TOKEN'] });
    }
  });

  await day("Wednesday begins with an agent's request, and a denial holds", async (today) => {
    const { claude, codex, panel, hasCost, shownRequest } = today;
    const first = codex.run(`${ASK_FOR_TRACKER} --requester codex`);
    await shownRequest();
    await panel.sees('You have allowed all of this before.');
    await typePassphrase(panel.page);
    await exitsWith(0, first);
    await usualWork(today);
    await hasCost(ONE_UNLOCK);

    const reading = codex.run('secrets request tracker --level read --requester codex --wait');
    await shownRequest();
    await panel.button('Deny').click();
    await exitsWith(4, reading);
    const { stderr } = await exitsWith(4, codex.run('http tracker /issues'));
    assert.match(stderr, /The human denied it to this agent/);
    await exitsWith(0, claude.run('http tracker /issues'));
    await hasCost({ clicks: 1, logged: ['request.deny tracker'] });
  });

  await day("Thursday begins with an agent's call", async (today) => {
    const first = today.claude.run('http tracker /issues');
    await answerUnlockPrompt(today.panel);
    await exitsWith(0, first);
    await usualWork(today);
    await today.hasCost(ONE_UNLOCK);
  });

  await day(
    "Friday begins in the window, and the other repository gets none of the shop's",
    async (today) => {
      const { app, gemini, hasCost } = today;
      await app.sees('Resume 4 remembered approvals in 2 projects');
      await typePassphrase(app.page);
      await app.sees('Resumed 4 remembered approvals');
      await usualWork(today);
      await hasCost({ ...ONE_UNLOCK, clicks: 0 });
      assert.equal(await desktop.panel(), '');

      const { stderr } = await exitsWith(125, gemini.run('run --wait 0 -s shop/JWT_SECRET -- true'));
      assert.match(stderr, /is still pending, so the command was not run/);
    },
  );
});
