import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import axe from 'axe-core';
import { appWithSecrets, needsDesktop } from '../support/desktop.ts';
import { until } from '../support/processes.ts';
import { writeTree } from '../support/tree.ts';
import { CLI } from '../support/user.ts';
import { accessibilityOf } from './accessibility.ts';

test('the Agents screen sets up, updates and removes, with no axe violation', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const settings = '{\n  // Mine\n  "model": "opus"\n}\n';
  writeTree(user.home, { '.claude/settings.json': settings, '.codex/': '', '.gemini/settings.json': '{' });
  const claudeSettings = () => readFileSync(join(user.home, '.claude', 'settings.json'), 'utf8');
  const shows = (name, text) => page.getByRole('listitem', { name }).getByText(text).waitFor();

  async function audit(name) {
    for (const colorScheme of ['dark', 'light']) {
      await page.emulateMedia({ colorScheme });
      await desktop.screenshot(`agents ${name} ${colorScheme}`);
      const violations = await page.evaluate(async () => (await axe.run()).violations);
      assert.deepEqual(
        violations.map(({ id }) => `${name}, ${colorScheme}: ${id}`),
        [],
      );
    }
  }

  await page.evaluate(axe.source);
  await app.goTo('Agents');
  await shows('Claude Code', 'Found, not set up');
  await shows('Cursor', 'Not found on this computer');
  await shows('Gemini CLI', '~/.gemini/settings.json is not valid JSON');
  await audit('before');

  // The second click of a double click comes once Remove has taken the place of Set up.
  await app.button('Set up Claude Code').click();
  await shows('Claude Code', 'Needs attention');
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  assert.equal(await page.locator('button:hover').innerText(), 'Remove');
  await shows('Claude Code', 'cannot start, because agent-password is not on the PATH');
  await audit('without the CLI');

  // The desktop's PATH lacks nvm's folder, which an agent's shell has.
  const linked = join(user.home, '.nvm/versions/node/v24.1.0/bin');
  writeTree(user.home, { '.nvm/alias/default': '24\n' });
  mkdirSync(linked, { recursive: true });
  symlinkSync(CLI, join(linked, 'agent-password'));
  await app.button('Check again').click();
  await shows('Claude Code', 'Ready');
  assert.equal(await app.button('Install the CLI').count(), 0);
  rmSync(linked, { recursive: true });
  await app.button('Check again').click();

  await app.button('Install the CLI').click();
  await app.button('Install the CLI').waitFor({ state: 'detached' });
  await app.button('Update Claude Code').click();
  await shows('Claude Code', 'Ready');
  assert.match(claudeSettings(), /\/\/ Mine[\s\S]*\.local\/bin\/agent-password hook claude/);
  await app.button('Set up Codex').click();
  await shows('Codex', 'trust it under /hooks');
  await app.button('Set up Gemini CLI').click();
  await page.getByRole('alert').getByText('nothing was changed').waitFor();
  assert.equal(existsSync(join(user.home, '.gemini', 'GEMINI.md')), false);
  await audit('after');

  rmSync(join(user.home, '.claude', 'rules'), { recursive: true });
  rmSync(join(user.home, '.claude.json'));
  await app.button('Check again').click();
  await shows('Claude Code', 'lacks the instructions');
  await shows('Claude Code', '~/.claude.json lacks the MCP server');
  await shows('Claude Code', 'Needs setting up again');
  await desktop.screenshot('agents stale');
  await app.button('Update Claude Code').click();
  await shows('Claude Code', 'Ready');
  await app.button('Remove from Claude Code').click();
  await shows('Claude Code', 'Found, not set up');
  assert.equal(claudeSettings(), settings);
});

test('the Agents screen sets up and removes the credential helpers', needsDesktop(), async (t) => {
  const { user, desktop, app, page } = await appWithSecrets(t);
  const { check, violations } = await accessibilityOf(app, desktop);
  const row = (title) => page.getByRole('listitem', { name: `${title} helper` });
  const original = '[user]\n\tname = Alice\n';
  const gitConfig = () => readFileSync(join(user.home, '.gitconfig'), 'utf8');
  writeTree(user.home, { '.gitconfig': original });

  await app.goTo('Agents');
  await app.button('Install the CLI').click();
  await app.button('Install the CLI').waitFor({ state: 'detached' });
  await app.button('Set up the git helper').click();
  await row('git').getByText('Ready').waitFor();
  assert.match(gitConfig(), /credential git/);
  await app.button('Set up the AWS CLI helper').click();
  await row('AWS CLI').getByRole('alert').getByText('There is no secret').waitFor();
  await row('Docker').scrollIntoViewIfNeeded();
  await check('at the level Read');
  assert.doesNotMatch(await row('git').innerText(), /level read/);
  await app.button('Remove the git helper').click();
  await row('git').getByText('Not set up').waitFor();
  assert.equal(gitConfig(), original);
  assert.deepEqual(violations, []);
});

/** Runs in the main process. The fault happens to the next real helper, at the moment that it is ready. */
function breakNextHelper(_electron, fault) {
  const { prototype } = process.getBuiltinModule('node:events');
  const { emit } = prototype;
  const startTimer = globalThis.setTimeout;
  let expire = () => undefined;
  globalThis.setTimeout = (callback, delay, ...args) => {
    expire = delay === 60_000 ? callback : expire;
    return startTimer(callback, delay, ...args);
  };
  prototype.emit = function (event, ...args) {
    if (event !== 'message' || args[0]?.kind !== 'ready') {
      return emit.call(this, event, ...args);
    }
    prototype.emit = emit;
    globalThis.setTimeout = startTimer;
    return {
      crash: () => process.kill(this.pid, 'SIGKILL'),
      hang: () => expire(),
      nonsense: () => this.emit('message', { kind: 'done', result: { statuses: {}, hasCli: true } }),
    }[fault]();
  };
}

test('set-up runs in a helper process, whose faults are reported', needsDesktop(), async (t) => {
  const { user, app, page } = await appWithSecrets(t);
  const invoke = (name, input) => page.evaluate((call) => bridge.invoke(...call), [name, input]);
  const helpers = async () =>
    (await app.electron.evaluate(({ app }) => app.getAppMetrics())).filter(
      ({ name }) => name === 'agent-password agent setup',
    );
  writeTree(user.home, { '.cursor/mcp.json': '{}', '.gemini/settings.json': '{}' });

  for (const [fault, problem] of [
    ['crash', 'stopped unexpectedly'],
    ['hang', 'took over 60 seconds and was stopped'],
    ['nonsense', 'gave an invalid result'],
  ]) {
    for (const [name, input, task] of [
      ['agents.state', {}, "Reading the agents' settings"],
      ['agents.setUp', { agent: 'cursor', remove: false }, "Changing the agent's settings"],
    ]) {
      await app.electron.evaluate(breakNextHelper, fault);
      assert.equal((await invoke(name, input)).error?.message, `${task} ${problem}.`);
      await until(async () => (await helpers()).length === 0, 'the helper to exit');
    }
  }

  const agents = ['cursor', 'gemini'];
  for (const remove of [false, true]) {
    const replies = await Promise.all(agents.map((agent) => invoke('agents.setUp', { agent, remove })));
    assert.deepEqual(
      replies.map(({ error }) => error),
      [undefined, undefined],
    );
    const { result } = await invoke('agents.state', {});
    assert.deepEqual(
      result.agents.filter(({ isSetUp }) => isSetUp).map(({ name }) => name),
      remove ? [] : agents,
    );
  }
  for (const file of ['.cursor/mcp.json', '.gemini/settings.json']) {
    assert.equal(readFileSync(join(user.home, file), 'utf8'), '{}');
  }
});
