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
  const overview = await user.ok('help all');
  for (const { name } of COMMANDS) {
    assert.ok(overview.includes(`  ${name}  `), name);
    assert.match(await user.ok(`${name} --help`), new RegExp(`Examples\\n.*agent-password ${name}`));
  }
});

test('--help opens with ten commands, and each other command is one topic away', async (t) => {
  const user = newUser(t);
  const [, opening, rest] = (await user.ok('--help')).split('\n\n');
  const namesIn = (text) =>
    text.split('\n').flatMap((line) => /^ {2}([a-z][a-z-]*(?: [a-z][a-z-]*)*)/.exec(line)?.[1] ?? []);
  const names = COMMANDS.map(({ name }) => name);
  assert.equal(namesIn(opening).filter((name) => names.includes(name)).length, 10);
  const topics = namesIn(rest).filter((line) => !['help', 'help all'].includes(line));
  const listed = await Promise.all(topics.map(async (line) => namesIn(await user.ok(line))));
  assert.deepEqual(listed.flat().sort(), names.sort());
  assert.equal((await user.run('projects')).code, 2);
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
