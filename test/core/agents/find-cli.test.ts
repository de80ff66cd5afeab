/** What set-up says about a hook is compared with what a real shell does with it. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { withShellFolders } from '../../../core/agents/setup/find-cli.ts';
import { findProgram, hookProgram } from '../../../core/agents/setup/location.ts';
import { inspect } from '../../../core/agents/setup/status.ts';
import { shellLauncher } from '../../../electron/system/launchers.ts';
import { needs } from '../../support/needs.ts';
import { writeTree } from '../../support/tree.ts';
import { CLI } from '../../support/user.ts';
import { machine } from './machine.ts';

function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

test('a hook is reported as broken exactly when a shell cannot start it', needs(), (t) => {
  const { home, location, text, setUp } = machine(t);
  const launcher = join(home, '.local', 'bin', 'agent-password');
  const checkout = join(home, "it's here", 'cli.cjs');
  location.environment = { PATH: join(home, 'bin') };
  const problems = () => {
    const { command } = JSON.parse(text('.claude/settings.json')).hooks.PreToolUse[0].hooks[0];
    const env = { ...location.environment, HOME: home };
    const { status } = spawnSync('/bin/sh', ['-c', command], { env, input: '{}' });
    const found = inspect('claude', location, undefined, launcher).problems;
    assert.equal(status, found.length > 0 ? 127 : 0);
    return found.map(({ text, remedy = 'Set up again.' }) => `${text} ${remedy}`).join('\n');
  };
  setUp('claude');
  assert.match(problems(), /^The hook .* agent-password is not on the PATH\. Install the CLI,[^\n]*$/);

  link(CLI, checkout);
  link(process.execPath, join(home, 'bin', 'node'));
  mkdirSync(dirname(launcher), { recursive: true });
  writeFileSync(launcher, shellLauncher(checkout), { mode: 0o755 });
  assert.match(problems(), /not on the PATH\. Set up again\.$/);
  assert.match(inspect('claude', location).problems[0].remedy, /^Add .*\.local\/bin to the PATH/);
  setUp('claude', { program: hookProgram(location, launcher) });
  assert.equal(problems(), '');

  rmSync(join(home, 'bin', 'node'));
  assert.match(problems(), /because node is not on the PATH/);
  rmSync(checkout);
  assert.match(problems(), /it's here\/cli\.cjs is gone\. Install the CLI again/);
});

test("the app finds a CLI that is linked into nvm's default Node, and into no other", needs(), (t) => {
  const { home } = machine(t);
  const linked = (version) => join(home, '.nvm', 'versions', 'node', version, 'bin', 'agent-password');
  for (const version of ['v2.0.0', 'v22.9.0', 'v22.10.0', 'v24.1.0']) {
    link(CLI, linked(version));
  }
  writeTree(home, { '.nvm/alias/lts/jod': 'v22.9.0\n', '.nvm/alias/lts/*': 'lts/jod\n' });
  for (const [alias, version] of [
    ['22', 'v22.10.0'],
    ['2', 'v2.0.0'],
    ['v22.9.0', 'v22.9.0'],
    ['lts/*', 'v22.9.0'],
    ['node', 'v24.1.0'],
    ['system', undefined],
    ['default', undefined],
  ]) {
    writeTree(home, { '.nvm/alias/default': `${alias}\n` });
    const found = findProgram('agent-password', withShellFolders(home, { PATH: '' }));
    assert.equal(found?.startsWith(home) ? found : undefined, version && linked(version), alias);
  }
});
