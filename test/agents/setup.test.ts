import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/needs.ts';
import { readTree, writeTree } from '../support/tree.ts';
import { CLI, newUser, userWithSecrets } from '../support/user.ts';

function putOnPath(user) {
  writeTree(user.dir, { 'bin/': '' });
  symlinkSync(CLI, join(user.dir, 'bin', 'agent-password'));
  user.env.PATH += `:${join(user.dir, 'bin')}`;
}

test('with no CLI on the PATH, neither setup nor doctor says that an agent is ready', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const statuses = async () =>
    (await user.json('doctor')).checks.filter(({ name }) => name === 'claude').map(({ status }) => status);
  const { stdout, stderr } = await user.run('setup claude --scope project');
  assert.match(stdout, /Claude Code has its files, but is not ready yet/);
  assert.match(stderr, /cannot start, because agent-password is not on the PATH\. Install the CLI/);
  assert.deepEqual(await statuses(), ['warn']);
  putOnPath(user);
  assert.deepEqual(await statuses(), ['ok']);
});

test(
  'instructions from an earlier release count as a set-up that is due for an update',
  needs(),
  async (t) => {
    const user = await userWithSecrets(t);
    const path = join(user.home, '.gemini', 'GEMINI.md');
    const check = async () => (await user.json('doctor')).checks.find(({ name }) => name === 'gemini');
    putOnPath(user);
    await user.ok('setup gemini');
    const current = readFileSync(path, 'utf8');
    assert.match(current, /`run` exits 125/);
    writeTree(user.home, {
      '.gemini/GEMINI.md': current.replace(/- While the human.*/, '- Exit code 7 means'),
    });
    const { detail, hint } = await check();
    assert.match(`${detail} ${hint}`, /outdated or edited instructions\. Run: agent-password setup gemini$/);
    await user.ok('setup gemini');
    assert.deepEqual([readFileSync(path, 'utf8'), (await check()).status], [current, 'ok']);
  },
);

test('setup previews, reports and undoes, with no broker and none of the settings shown', async (t) => {
  const user = newUser(t);
  putOnPath(user);
  writeTree(user.home, { '.claude/settings.json': '{"env": {"TOKEN": "planted"}}' });
  const before = readTree(user.home);
  const preview = await user.ok('setup claude --dry-run');
  assert.match(
    preview,
    /Would create .*agent-password\.md[\s\S]*Would update .*settings\.json[\s\S]*hook claude/,
  );
  assert.doesNotMatch(preview, /planted/);
  assert.deepEqual(readTree(user.home), before);
  assert.match(
    await user.ok('setup claude'),
    /created .*\nupdated .*\ncreated .*MCP server\nClaude Code is set up/,
  );
  assert.match(await user.ok('setup claude'), /already set up/);
  const { files } = await user.json('setup claude --remove');
  assert.deepEqual(
    files.map(({ action }) => action),
    ['delete', 'update', 'delete'],
  );
  assert.deepEqual(readTree(user.home), before);
});

test("a project's set-up goes to its root, and names no path of this machine", async (t) => {
  const user = newUser(t);
  writeTree(user.project, { '.git/': '', 'src/': '' });
  await user.ok('setup cursor --scope project', { cwd: join(user.project, 'src') });
  const { version, hooks } = JSON.parse(readFileSync(join(user.project, '.cursor', 'hooks.json'), 'utf8'));
  assert.deepEqual([version, hooks.preToolUse[0].command], [1, 'agent-password hook cursor']);
});

test('another app folder is named to the server, or for a project to the human', async (t) => {
  const user = newUser(t, { appFolder: 'vault' });
  await user.ok('setup cursor');
  const { mcpServers } = JSON.parse(readFileSync(join(user.home, '.cursor', 'mcp.json'), 'utf8'));
  assert.deepEqual(mcpServers['agent-password'].args, ['mcp', '--app-dir', user.appDir]);
  assert.match((await user.json('setup cursor --scope project')).notes.join(), /PASSWORD_APP_DIR/);
});

test('bad input names its cause', async (t) => {
  const user = newUser(t);
  assert.match((await user.fails(2, 'setup copilot')).hint, /claude, codex/);
  assert.match(
    (await user.fails(2, 'setup codex --scope project', { cwd: user.home })).message,
    /home folder/,
  );
  writeTree(user.home, { '.gemini/settings.json': '{"a": ' });
  assert.match((await user.fails(2, 'setup gemini')).message, /settings\.json is not valid JSON.*line 1/);
});

test('doctor follows the wiring', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const said = async () =>
    (await user.json('doctor')).checks
      .filter(({ name }) => ['claude', 'path'].includes(name))
      .map(({ status, detail, hint = '' }) => `${status} ${detail} ${hint}`.trim())
      .join('\n');
  writeTree(user.home, { '.claude/': '' });
  assert.match(
    await said(),
    /^warn found, but not set up Run: agent-password setup claude\nwarn .*not on the PATH/,
  );
  putOnPath(user);
  await user.ok('setup claude --scope project');
  assert.equal(await said(), 'ok set up for this project');
  rmSync(join(user.project, '.mcp.json'));
  assert.match(
    await said(),
    /^warn .* lacks the MCP server\. Run: agent-password setup claude --scope project$/,
  );
  await user.ok('setup claude --scope project');
  rmSync(join(user.project, '.claude', 'settings.json'));
  assert.match(await said(), /^warn .* lacks the hooks\. Run: agent-password setup claude --scope project$/);
});

test('under Codex, a command that its rules free takes no option that reaches other files', async (t) => {
  const user = await userWithSecrets(t);
  const underCodex = { env: { CODEX_SESSION_ID: '1' } };
  const elsewhere = join(user.dir, 'elsewhere');
  for (const option of [['--app-dir', elsewhere], user.proof]) {
    assert.match((await user.fails(2, ['secrets', 'list', ...option], underCodex)).message, /Under Codex/);
  }
  assert.equal(existsSync(elsewhere), false);
  assert.equal((await user.json(['secrets', 'list', '--app-dir', user.appDir], underCodex)).length, 3);
});
