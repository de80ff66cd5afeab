import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { COMMANDS } from '../../cli/commands.ts';
import { METHODS } from '../../core/protocol/methods.ts';
import { needs } from '../support/needs.ts';
import { newUser, ROOT } from '../support/user.ts';

test('every command has help with an example of itself', async (t) => {
  const user = newUser(t);
  const overview = await user.ok('--help');
  for (const { name } of COMMANDS) {
    assert.ok(overview.includes(`  ${name}  `), name);
    assert.match(await user.ok(`${name} --help`), new RegExp(`Examples\\n.*agent-password ${name}`));
  }
});

test('the manual names every command, option and method', () => {
  const cli = readFileSync(join(ROOT, 'docs', 'cli.md'), 'utf8');
  const words = COMMANDS.flatMap(({ name, options = {} }) => [
    name,
    ...Object.keys(options).map((option) => `--${option}`),
  ]);
  assert.deepEqual(
    words.filter((word) => !cli.includes(word)),
    [],
  );
  const socket = readFileSync(join(ROOT, 'docs', 'socket.md'), 'utf8');
  assert.deepEqual(
    Object.keys(METHODS).filter((name) => !socket.includes(`\`${name}\``)),
    [],
  );
});

test('completion works in real bash, zsh and fish', needs('shells'), async (t) => {
  const user = newUser(t);
  const drivers = {
    bash: (line) =>
      `COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _agent_password; echo "\${COMPREPLY[@]}"`,
    zsh: (line) =>
      `compadd() { shift; echo \${(M)@:#$words[-1]*} }; words=(${line}); CURRENT=$#words; _agent_password`,
    fish: (line) => `complete -C '${line}'`,
  };
  for (const [shell, drive] of Object.entries(drivers)) {
    const script = `${shell === 'zsh' ? 'compdef() {}\n' : ''}${await user.ok(`completion ${shell}`)}`;
    for (const [typed, expected] of [
      ['gra', 'grants'],
      ['secrets req', 'request'],
      ['secrets get x --env-fi', '--env-file'],
    ]) {
      const { stdout, stderr } = await user.spawn(shell, [
        '-c',
        `${script}\n${drive(`agent-password ${typed}`)}`,
      ]).finished;
      assert.equal(stdout.trim(), expected, `${shell}: ${stderr}`);
    }
  }
});
