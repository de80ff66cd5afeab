import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { findValues, storedValues } from '../../../core/kernel/scan/stored-values.ts';
import { brokerWithSecrets, rejectsWith } from '../../support/broker.ts';
import { needs } from '../../support/needs.ts';
import { CLI, userWithSecrets, VALUES } from '../../support/user.ts';

const MIB = 1024 * 1024;

async function inRepository(t) {
  const user = await userWithSecrets(t);
  mkdirSync(join(user.dir, 'bin'));
  symlinkSync(CLI, join(user.dir, 'bin', 'agent-password'));
  user.env.PATH += `:${join(user.dir, 'bin')}`;
  const git = (...args) =>
    user.spawn('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args]).finished;
  await git('init');
  const write = (name, content, mode) => writeFileSync(join(user.project, name), content, { mode });
  return { user, git, write };
}

test('scan gives file, line and id, never the value, and is audited', needs('git'), async (t) => {
  const { user, write } = await inRepository(t);
  write('clean.txt', 'alice planted-slack-012345678');
  assert.match(await user.ok('scan'), /No stored value is in 1 file/);
  write('a b.json', `\r\n\r\n${JSON.stringify({ password: VALUES.github })}`);
  write('wide.txt', Buffer.from(`\ufeffx\n${VALUES.notion}`, 'utf16le'));
  write('big.log', `${'\n'.padStart(10 * MIB - 5)}${VALUES.slack}${' '.repeat(MIB)}`);
  const { code, stdout, stderr } = await user.run('scan');
  assert.deepEqual(
    [code, stdout.split('\n').map((row) => row.replace(/ {2,}/, ' '))],
    [1, ['a b.json:3 github:password', 'big.log:2 slack:token', 'wide.txt:2 notion:value', '']],
  );
  assert.doesNotMatch(stderr, /planted/);
  assert.equal((await user.json('audit list --secret slack'))[0].action, 'secret.found');
  await user.fails(2, 'scan missing');
  await user.ok('vault lock');
  await user.fails(5, 'scan');
});

test(
  '--staged reads the index, and the hook stops the commit and keeps the earlier hook',
  needs('git'),
  async (t) => {
    for (const earlier of [
      '#!/bin/sh\nset -e\ntouch "ran-$(basename "$0")"\n',
      `#!${process.execPath}\nrequire('fs').writeFileSync('ran-pre-commit', '')\n`,
    ]) {
      const { user, git, write } = await inRepository(t);
      write('.git/hooks/pre-commit', earlier, 0o755);
      await user.ok('scan install-hook');
      const hook = readFileSync(join(user.project, '.git/hooks/pre-commit'), 'utf8');
      await user.ok('scan install-hook');
      assert.equal(readFileSync(join(user.project, '.git/hooks/pre-commit'), 'utf8'), hook);

      write('é config', `\n${VALUES.slack}`);
      await git('add', '.');
      write('é config', 'clean now, but not staged');
      const stopped = await git('commit', '-m', 'x');
      assert.equal(stopped.code, 1);
      assert.match(stopped.stderr, /é config:2 +slack:token/);
      await git('add', '.');
      assert.equal((await git('commit', '-m', 'x')).code, 0);
      assert.ok(existsSync(join(user.project, 'ran-pre-commit')));

      await user.ok('vault lock');
      write('more', 'text');
      await git('add', '.');
      assert.match((await git('commit', '-m', 'y')).stderr, /this commit was not scanned/);
    }
  },
);

test('scan is no way to guess a short password, a part of a value, or at any speed', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('short', {
    token: 'Summer2024!abcd',
    password: 'MyCompany-Summer2024!',
    card: '4242 1357 9753 1086',
    repeated: 'ab'.repeat(20),
    lines: 'first line here\nsecond line here',
  });
  const scan = (text) => world.call('secrets.scan', { pieces: [Buffer.from(text).toString('base64')] });
  assert.deepEqual(
    await scan(
      `Summer2024!abcd MyCompany-Summer2024! 4242 1357 9753 1086 ${'ab'.repeat(20)} first line here ${VALUES.slack.slice(0, -1)}`,
    ),
    { found: [], unsearched: 4 },
  );
  world.broker.scanAllowance.spend(511 * MIB);
  await rejectsWith('limit', scan(' '.repeat(MIB)), /512 MiB an hour/);
  world.pass(3600);
  assert.equal((await scan(VALUES.slack)).found.length, 1);
});

test('each field is searched, scans at once get their own findings, and a lock ends a scan', async (t) => {
  const world = await brokerWithSecrets(t);
  const fields = {
    first: 'q8Zl0c4uX1pTn7Vw2YhR',
    host: 'j5Kd3FgBm6SeQ2wE4rT6',
    last: 'y8UiO0pA1sD3fG5hJ7kL',
  };
  await world.put('several', fields);
  const scan = (text) => world.call('secrets.scan', { pieces: [Buffer.from(text).toString('base64')] });
  const results = await Promise.all(Object.values(fields).map(scan));
  assert.deepEqual(
    results.map(({ found }) => found.map(({ field }) => field)),
    [['first'], [], ['last']],
  );
  const values = storedValues(() => world.broker.file.open());
  assert.equal(values.next().done, false);
  await world.call('vault.lock');
  await rejectsWith('locked', findValues([Buffer.from(fields.last)], values));
});
