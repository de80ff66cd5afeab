/** Each hook is started as its agent would start it: by the command line that set-up wrote. */
import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/needs.ts';
import { writeTree } from '../support/tree.ts';
import { CLI, newUser, userWithSecrets } from '../support/user.ts';

const REFUSAL = /^\.env holds secrets in plain text \(STRIPE_KEY\)/;
const PROTECTED = '#vault:STRIPE_KEY=agent-password:stripe:value\n';
const ADVICE = /ran without them.*\nagent-password run -- COMMAND$/;

async function wired(t, agent, file) {
  const user = newUser(t);
  writeTree(user.project, { '.env': 'STRIPE_KEY=planted-stripe\n', 'notes.md': '' });
  await user.ok(`setup ${agent}`);
  const hooks = file && JSON.parse(readFileSync(join(user.home, file), 'utf8')).hooks;
  async function fire(name, event) {
    const [entry] = hooks[name];
    assert.match(event.tool_name ?? '', new RegExp(entry.matcher ?? ''));
    const input = JSON.stringify({ hook_event_name: name, ...event });
    const { command } = entry.hooks?.[0] ?? entry;
    const { code, stdout, stderr } = await user.spawn('sh', ['-c', command], { input, cwd: user.home })
      .finished;
    assert.deepEqual([code, stderr], [0, '']);
    assert.equal(existsSync(user.appDir), false, 'no broker is started');
    return stdout === '' ? undefined : JSON.parse(stdout);
  }
  const tool = (name, tool_name, tool_input, more) =>
    fire(name, { cwd: user.project, tool_name, tool_input, ...more });
  return { user, fire, tool, env: join(user.project, '.env') };
}

test('Claude Code is refused, advised or told nothing, and never told to allow', needs(), async (t) => {
  const { tool, env } = await wired(t, 'claude', '.claude/settings.json');
  for (const [name, input] of [
    ['Read', { file_path: env }],
    ['Bash', { command: 'cat .env' }],
    ['Monitor', { command: 'tail -f .env' }],
    ['Grep', { pattern: 'KEY', path: env, output_mode: 'content' }],
    ['Grep', { pattern: 'KEY', glob: '*.env', output_mode: 'content' }],
  ]) {
    const { hookSpecificOutput, ...rest } = await tool('PreToolUse', name, input);
    const { permissionDecisionReason, ...decision } = hookSpecificOutput;
    assert.deepEqual([rest, decision], [{}, { hookEventName: 'PreToolUse', permissionDecision: 'deny' }]);
    assert.match(permissionDecisionReason, REFUSAL);
  }
  assert.equal(await tool('PreToolUse', 'Bash', { command: 'npm start' }), undefined);
  const inCursor = await tool('PreToolUse', 'Read', { file_path: env }, { cursor_version: '3.0' });
  assert.equal(inCursor.permission, 'deny');
  writeFileSync(env, 'STRIPE_KEY=agent-password:stripe:value\n');
  assert.equal(await tool('PreToolUse', 'Read', { file_path: env }), undefined);
  const { hookSpecificOutput } = await tool('PreToolUse', 'Bash', { command: 'npm start' });
  assert.deepEqual(Object.keys(hookSpecificOutput), ['hookEventName', 'additionalContext']);
});

test('Cursor is refused on its three events, and instructed as a chat starts', needs(), async (t) => {
  const { user, fire, env } = await wired(t, 'cursor', '.cursor/hooks.json');
  const common = { cursor_version: '3.0', workspace_roots: [user.project] };
  const shell = (command) => ({
    tool_name: 'Shell',
    tool_input: { command, working_directory: '' },
    cwd: '',
  });
  for (const [name, event, keys] of [
    ['preToolUse', shell('cat .env'), ['user_message', 'agent_message']],
    ['beforeReadFile', { file_path: env, content: 'x'.repeat(500_000) }, ['user_message']],
    ['beforeTabFileRead', { file_path: env, content: '' }, []],
  ]) {
    const { permission, ...messages } = await fire(name, { ...common, ...event });
    assert.equal(permission, 'deny');
    assert.deepEqual(Object.keys(messages), keys);
    assert.ok(Object.values(messages).every((message) => REFUSAL.test(message)));
  }
  assert.equal(await fire('preToolUse', { ...common, ...shell('ls') }), undefined);
  assert.match((await fire('sessionStart', common)).additional_context, /^## Secrets/);
});

test('Gemini CLI is refused, and is not stopped by a CLI that has gone', needs(), async (t) => {
  const { user, tool } = await wired(t, 'gemini', '.gemini/settings.json');
  for (const [name, input] of [
    ['read_file', { file_path: '.env' }],
    ['read_many_files', { include: ['notes.md', '**/.env*'] }],
    ['grep_search', { pattern: 'KEY', include_pattern: '.env*' }],
    ['grep_search', { pattern: 'stripe' }],
    ['run_shell_command', { command: 'cat shop/.env', dir_path: '..' }],
  ]) {
    const { decision, reason } = await tool('BeforeTool', name, input);
    assert.equal(decision, 'deny');
    assert.match(reason, /\.env holds secrets/);
  }
  await user.ok('setup gemini --scope project');
  const { hooks } = JSON.parse(readFileSync(join(user.project, '.gemini', 'settings.json'), 'utf8'));
  const { code, stderr } = await user.spawn('/bin/sh', ['-c', hooks.BeforeTool[0].hooks[0].command], {
    env: { PATH: user.dir },
  }).finished;
  assert.match(stderr, /agent-password.*not found/);
  assert.equal(code, 0);
});

test(
  'the OpenCode plugin refuses and advises in both of its shapes, and lets all through without the CLI',
  needs(),
  async (t) => {
    const { user } = await wired(t, 'opencode');
    const source = readFileSync(join(user.home, '.config/opencode/plugins/agent-password.js'), 'utf8');
    const load = async (text) => (await import(`data:text/javascript,${encodeURIComponent(text)}`)).default;
    const plugin = await load(source);
    const first = (await plugin.server({ directory: user.project }))['tool.execute.before'];
    await assert.rejects(first({ tool: 'read' }, { args: { filePath: '.env' } }), { message: REFUSAL });
    await first({ tool: 'bash' }, { args: { command: 'ls' } });
    const hooks = new Map();
    await plugin.setup({
      location: { directory: user.project },
      tool: { hook: (name, run) => hooks.set(name, run) },
    });
    const second = hooks.get('execute.before');
    await assert.rejects(second({ tool: 'shell', input: { command: 'cat .env' } }), { message: REFUSAL });
    await assert.rejects(second({ tool: 'read', input: { path: '.env' } }), { message: REFUSAL });
    writeTree(user.project, { '.env': PROTECTED });
    const after = (await plugin.server({ directory: user.project }))['tool.execute.after'];
    for (const [exit, expected] of [
      [0, /^$/],
      [1, ADVICE],
    ]) {
      const input = { command: 'make' };
      const result = { output: '', metadata: { exit } };
      await after({ tool: 'bash', args: input }, result);
      assert.match(result.output, expected);
      const call = { tool: 'shell', input, result: { content: [], metadata: { exit } } };
      await hooks.get('execute.after')(call);
      assert.match(call.result.content.map(({ text }) => text).join(), expected);
    }
    await hooks.get('execute.after')({ tool: 'shell', input: {}, status: 'error' });
    const orphan = await (await load(source.replace(CLI, join(user.dir, 'gone')))).server({
      directory: user.project,
    });
    await orphan['tool.execute.before']({ tool: 'read' }, { args: { filePath: '.env' } });
  },
);

test('after a command fails, each agent is told of run in its own format', needs(), async (t) => {
  const gemini = (lines) => ({
    tool_response: {
      llmContent: `<untrusted_context>\n${lines}\nProcess Group PGID: 7\n</untrusted_context>`,
    },
  });
  const cursor = (exitCode) => ({ cursor_version: '3.0', tool_output: JSON.stringify({ exitCode }) });
  for (const [agent, file, event, name, failure, other] of [
    ['claude', 'settings', 'PostToolUseFailure', 'Bash', { error: 'Exit code 1' }, { is_interrupt: true }],
    ['cursor', 'hooks', 'postToolUse', 'Shell', cursor(1), cursor(0)],
    [
      ...['gemini', 'settings', 'AfterTool', 'run_shell_command'],
      ...[gemini('Output: no\nExit Code: 1'), gemini('Output: a\nExit Code: 1\nb')],
    ],
  ]) {
    const { tool, env } = await wired(t, agent, `.${agent}/${file}.json`);
    assert.equal(await tool(event, name, { command: 'cat .env' }, failure), undefined);
    writeFileSync(env, PROTECTED);
    assert.equal(await tool(event, name, { command: 'make' }, other), undefined);
    const answer = await tool(event, name, { command: 'make' }, failure);
    const text = answer.additional_context ?? answer.hookSpecificOutput.additionalContext;
    const usual = { hookSpecificOutput: { hookEventName: event, additionalContext: text } };
    assert.deepEqual(answer, agent === 'cursor' ? { additional_context: text } : usual);
    assert.match(text, ADVICE);
  }
});

test('a file that secrets get wrote may be sourced', async (t) => {
  const user = await userWithSecrets(t);
  await user.grant('slack');
  await user.ok('secrets get slack --env-file slack.env');
  const input = JSON.stringify({ tool_name: 'Bash', tool_input: { command: '. ./slack.env && ./post' } });
  assert.equal(await user.ok('hook claude', { input }), '');
  writeFileSync(join(user.project, 'slack.env'), 'SLACK_TOKEN=planted\n');
  assert.match(await user.ok('hook claude', { input }), /"deny"/);
});

test('a hook lets the call through on input that it cannot read', async (t) => {
  const user = newUser(t);
  const nested = JSON.stringify({ tool_name: 'Bash', tool_input: { command: '$('.repeat(100_000) } });
  for (const input of [
    '',
    '{',
    'null',
    '{"tool_name":"Bash","tool_input":{"command":7},"cwd":[1]}',
    nested,
  ]) {
    assert.deepEqual(await user.run('hook codex', { input }), {
      code: 0,
      signal: null,
      stdout: '',
      stderr: '',
    });
  }
  await user.fails(1, 'hook copilot');
});

test('a hook loads its own bundle, and no streams or sockets', async (t) => {
  const user = newUser(t);
  const spy = join(user.dir, 'spy.cjs');
  writeFileSync(
    spy,
    `const fs = require('fs'), { readFileSync } = fs, read = [];
    fs.readFileSync = (path, ...rest) => (read.push(path), readFileSync(path, ...rest));
    process.on('exit', () => fs.writeSync(2, JSON.stringify([...read, ...process.moduleLoadList])));`,
  );
  const { stderr } = await user.spawn(process.execPath, ['-r', spy, '--', CLI, 'hook', 'claude'], {
    input: '{}',
  }).finished;
  assert.match(stderr, /hook\.cjs/);
  assert.doesNotMatch(stderr, /(main|setup|replies)\.cjs|"NativeModule (net|crypto|stream)"/);
});
