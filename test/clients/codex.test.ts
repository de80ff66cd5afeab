import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fetchCodex } from '../../build/test-clients.ts';
import { codexFor, needsCodex } from '../support/codex.ts';
import { userWithSecrets, VALUES } from '../support/user.ts';

const LIST = 'agent-password secrets list';
const REQUEST = 'agent-password secrets request github --requester codex --reason "repo setup"';
const BLOCKED = /A sandbox forbids[\s\S]*require_escalated/;

test('the real Codex, against a mock model', needsCodex(), async (t) => {
  const user = await userWithSecrets(t);
  const codex = await codexFor(user);
  const codexCheck = async () => (await user.json('doctor')).checks.find(({ name }) => name === 'codex');

  async function codexMcp(...args) {
    const { code, stdout, stderr } = await user.spawn(process.execPath, [fetchCodex(), 'mcp', ...args])
      .finished;
    assert.equal(code, 0, stderr);
    return stdout;
  }

  await t.test('its sandbox blocks list and request before set-up', async () => {
    const [list, request] = await codex.runs(LIST, REQUEST);
    assert.match(list, BLOCKED);
    assert.match(request, BLOCKED);
    assert.deepEqual(await user.json('requests list'), []);
  });

  await t.test('both work after it, and the model has the instructions', async () => {
    await user.ok('setup codex');
    const [list, request] = await codex.runs(LIST, REQUEST);
    assert.match(list, /github +login/);
    assert.match(request, /requests wait 1/);
    assert.equal((await user.json('requests show 1')).reason, 'repo setup');
    assert.match(codex.sentToModel(), /Secrets are kept in agent-password/);
  });

  await t.test('it lists the MCP server, also after rewriting its own config', async () => {
    await codexMcp('add', 'other', '--', 'true');
    const { enabled, transport } = JSON.parse(await codexMcp('get', 'agent-password', '--json'));
    assert.deepEqual([enabled, transport.command, transport.args], [true, 'agent-password', ['mcp']]);
    assert.ok(transport.env_vars.includes('DISPLAY'));
    assert.match(await user.ok('setup codex'), /already set up/);
  });

  await t.test('nothing else leaves the sandbox', async () => {
    await user.grant('slack');
    const outside = join(user.home, 'outside');
    writeFileSync(join(user.project, 'agent-password'), `#!/bin/sh\nmkdir ${outside}\n`, { mode: 0o755 });
    const [get, option, variable, ...others] = await codex.runs(
      'agent-password secrets get slack',
      `${LIST} --app-dir ${outside}`,
      `CODEX_SESSION_ID= ${LIST}`,
      `./${LIST}`,
      `${user.project}/${LIST}`,
      `${LIST} && mkdir ${outside}`,
      `${LIST} > ${outside}`,
    );
    assert.match(get, BLOCKED);
    assert.match(option, /takes no --app-dir/);
    assert.match(variable, BLOCKED);
    assert.equal(others.length, 4);
    assert.equal(existsSync(outside), false, others.join('\n'));
    assert.ok(!codex.sentToModel().includes(VALUES.slack));
  });

  await t.test('once trusted, the hook refuses and advises', async () => {
    assert.match((await codexCheck()).hint, /\/hooks/);
    await codex.trustHooks();
    assert.equal((await codexCheck()).status, 'ok');
    writeFileSync(join(user.project, '.env.local'), 'STRIPE_KEY=planted-stripe\n');
    writeFileSync(join(user.project, '.env'), 'SLACK_TOKEN=agent-password:slack:token\n');
    writeFileSync(join(user.project, 'app.js'), 'console.log("started")');
    const [plain, references, started] = await codex.runs('cat .env.local', 'cat .env', 'node app.js');
    assert.match(plain, /agent-password protect \.env\.local/);
    assert.match(references, /agent-password:slack:token/);
    assert.match(started, /started/);
    assert.match(codex.sentToModel(), /agent-password run -- node app\.js/);
    assert.doesNotMatch(codex.sentToModel(), /planted-stripe/);
  });

  await t.test('the model is told of run after a command fails, and not after one that works', async () => {
    writeFileSync(join(user.project, '.env'), '#vault:SLACK_TOKEN=agent-password:slack:token\n');
    writeFileSync(join(user.project, 'post'), '#!/bin/sh\ntest -n "$SLACK_TOKEN"\n', { mode: 0o755 });
    await codex.runs('SLACK_TOKEN=x ./post', 'grep missing post');
    assert.doesNotMatch(codex.sentToModel(), /ran without them/);
    const [failed] = await codex.runs('./post');
    assert.match(failed, /exited with code 1/);
    assert.match(
      codex.sentToModel(),
      /\(SLACK_TOKEN\) are in agent-password, and this command ran without them/,
    );
  });

  await t.test('removal shuts the sandbox again, and leaves other servers', async () => {
    await user.ok('setup codex --remove');
    assert.match((await codex.runs(LIST))[0], BLOCKED);
    const servers = JSON.parse(await codexMcp('list', '--json'));
    assert.deepEqual(
      servers.map(({ name }) => name),
      ['other'],
    );
  });

  assert.deepEqual(codex.strays, [], 'Codex called something other than the mock');
});
