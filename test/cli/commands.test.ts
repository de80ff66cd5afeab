import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { needs } from '../support/needs.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newUser, userWithSecrets, VALUES } from '../support/user.ts';

function fileWith(user, content, name = 'input') {
  writeFileSync(join(user.dir, name), content);
  return join(user.dir, name);
}

test('listing shows metadata, filters by glob and tag, and needs a session but no key', async (t) => {
  const user = await userWithSecrets(t);
  await user.ok('vault lock');
  const [{ createdBy, createdAt, updatedAt, ...github }] = await user.json('secrets list g*');
  assert.partialDeepStrictEqual(github, {
    id: 'github',
    type: 'login',
    title: 'github',
    service: null,
    username: 'alice',
    url: 'https://github.com',
    tags: [],
    fields: ['username', 'password'],
  });
  assert.equal(createdAt, updatedAt);
  assert.equal(createdBy, process.platform === 'win32' ? 'unverified' : 'commands.test');
  assert.deepEqual(
    (await user.json('secrets list --tag chat')).map(({ id }) => id),
    ['slack'],
  );
  assert.match(
    await user.ok('secrets list'),
    /^ID {6}TYPE {5}FIELDS.*\ngithub {2}login {4}username, password/,
  );
  await user.ok('session close');
  assert.match((await user.fails(5, 'secrets list')).hint, /session create/);
  await user.ok('session create');
  await user.ok('session create');
  assert.equal((await user.json('secrets list')).length, 3);
});

test('stdin loses one final newline, and a file nothing', async (t) => {
  const user = await userWithSecrets(t);
  const whole = '\ufeffline one\r\nline two\n\n';
  const put = [
    'secret',
    'put',
    'k',
    '--type',
    'note',
    '--field-stdin',
    'in',
    '--field-file',
    `file=${fileWith(user, whole)}`,
    '--field',
    'constructor=a=b',
  ];
  await user.ok(put, { input: ' two \n\n' });
  await user.grant('k');
  assert.deepEqual(await user.json('secrets get k'), { in: ' two \n', file: whole, constructor: 'a=b' });
  assert.equal(await user.ok('secrets get k:file --no-newline'), whole);
  assert.match(
    (await user.fails(2, 'secret put e --type note --field-stdin value', { input: '\n' })).message,
    /Nothing came on stdin/,
  );
  assert.match(
    (await user.fails(2, 'secret put e --type note --field-stdin value', { input: Buffer.from([0xff]) }))
      .hint,
    /base64/,
  );
  assert.match(
    (await user.fails(2, 'secret put e --type note --field-stdin value', { input: 'x'.repeat(2 ** 21) }))
      .message,
    /1 MiB/,
  );
});

test('changing and deleting need presence, and a change keeps what it does not name', async (t) => {
  const user = await userWithSecrets(t);
  await user.grant('github');
  const change = 'secret put github --field-stdin password --title GitHub';
  await user.fails(5, change, { input: 'new' });
  await user.fails(5, 'secret delete github');
  assert.equal((await user.json('secrets get github')).password, VALUES.github);
  const changed = await user.prove(change, { input: 'new' });
  assert.deepEqual([changed.title, changed.url, changed.type], ['GitHub', 'https://github.com', 'login']);
  assert.deepEqual(await user.json('secrets get github'), { username: 'alice', password: 'new' });
  await user.prove('secret delete github');
  assert.deepEqual(await user.json('grants list'), []);
  await user.fails(3, 'secrets get github');
  await user.fails(3, 'secret show github');
});

test('waiting exits 0, 4 or 7, and a denial carries its note', needs(), async (t) => {
  const user = await userWithSecrets(t);
  await user.ok('secrets request github slack --requester codex');
  await user.fails(7, 'requests wait 1 --timeout 0');
  await user.fails(7, 'secrets request github slack --wait 0.1 --requester codex');
  const waiting = user.fails(4, 'requests wait 1');
  await user.prove('requests approve 1 1 --only 1:username --for 15m');
  await startAgent(user, 'someone-else').run('requests deny 1 --note "use the test key"');
  assert.match((await waiting).message, /denied slack.*use the test key/);
  assert.deepEqual(await user.json('secrets get github'), { username: 'alice' });
  await user.fails(4, 'secrets get github --field password');
  await user.fails(3, 'secrets get github --field nothing');
  await user.grant('notion');
  assert.equal((await user.json('requests wait 2')).status, 'approved');
  await user.fails(3, 'requests wait 3');

  assert.match(
    await user.ok('grants list'),
    /github +username +read +codex +every agent +this session +\d{4}-.* \d{4}-/,
  );
  await user.ok('grants revoke github');
  await user.fails(3, 'grants revoke github');
  assert.deepEqual(await user.json('session clear'), {
    exists: true,
    unlocked: true,
    approved: [],
    pending: [],
  });
  assert.equal(
    (await user.json('audit list --secret github --since 1h --limit 1'))[0].action,
    'grant.revoke',
  );
  await user.fails(2, 'audit list --since 2026-02-30');
});

test('a bad selection or a wrong passphrase changes nothing', async (t) => {
  const user = await userWithSecrets(t);
  const request = await user.json('secrets request github slack --requester codex');
  for (const selection of ['1,3', '0', '2-1', '1,x', '']) {
    await user.fails(2, ['requests', 'approve', '1', selection, ...user.proof]);
    await user.fails(2, ['requests', 'deny', '1', selection]);
  }
  const error = await user.fails(5, [
    'requests',
    'approve',
    '1',
    'all',
    '--passphrase-file',
    fileWith(user, 'a guess'),
  ]);
  assert.equal(error.code, 'wrong_passphrase');
  assert.deepEqual(await user.json('requests show 1'), request);
});

test('a passphrase file may be a pipe, or saved as Windows tools save it', async (t) => {
  const user = await userWithSecrets(t);
  const utf16 = Buffer.from(`\ufeff${PASSPHRASE}\r\n`, 'utf16le');
  for (const content of [PASSPHRASE, `\ufeff${PASSPHRASE}\r\n`, utf16, Buffer.from(utf16).swap16()]) {
    await user.ok(['vault', 'unlock', '--passphrase-file', fileWith(user, content)]);
  }
  await user.ok('vault unlock --passphrase-file /dev/stdin', { input: `${PASSPHRASE}\n` });
  const twoLines = await user.fails(2, [
    'vault',
    'unlock',
    '--passphrase-file',
    fileWith(user, `${PASSPHRASE}\n\n`),
  ]);
  assert.match(twoLines.message, /more than one line/);
  await user.fails(5, ['vault', 'unlock', '--passphrase-file', fileWith(user, `${PASSPHRASE} \n`)]);
  const error = await user.fails(2, 'vault unlock --passphrase-file planted-by-mistake');
  assert.doesNotMatch(error.message, /planted/);
});

test('the passphrase can be changed, and recovered', async (t) => {
  const user = await userWithSecrets(t);
  const second = fileWith(user, 'the second passphrase', 'second');
  await user.fails(2, [
    'vault',
    'passphrase',
    '--new-passphrase-file',
    fileWith(user, 'short'),
    ...user.proof,
  ]);
  await user.prove(['vault', 'passphrase', '--new-passphrase-file', second]);
  await user.ok('broker stop');
  await user.fails(5, ['vault', 'unlock', ...user.proof]);
  await user.ok(['vault', 'unlock', '--passphrase-file', second]);
  const { recoveryCode } = await user.prove([
    'vault',
    'recover',
    '--recovery-code-file',
    fileWith(user, user.recoveryCode),
  ]);
  assert.notEqual(recoveryCode, user.recoveryCode);
  assert.equal((await user.prove('vault unlock')).secrets, 3);
});

test("an agent's words reach a terminal as text", async (t) => {
  const user = await userWithSecrets(t);
  const hostile = 'x\x1b[2J\r\n\u202e\u009b';
  await user.ok([
    'secret',
    'put',
    'h',
    '--type',
    'note',
    '--field',
    'a=b',
    '--title',
    hostile,
    '--tag',
    hostile,
  ]);
  await user.ok(['secrets', 'request', 'h', '--requester', hostile, '--reason', hostile]);
  await user.ok(['requests', 'deny', '1', '--note', hostile]);
  for (const command of [
    'secrets list',
    'secret show h',
    'requests list --all',
    'requests show 1',
    'requests wait 1',
    'audit list',
    'requests show 1 --json',
  ]) {
    const { stdout, stderr } = await user.run(command);
    assert.match(stdout, /x\\u/, command);
    assert.ok(![...'\x1b\r\u202e\u009b'].some((character) => (stdout + stderr).includes(character)), command);
  }
  assert.equal((await user.json('requests show 1')).reason, hostile);
});

test('bad usage exits 2, names the fault, repeats no stray word and starts no broker', async (t) => {
  const user = newUser(t);
  for (const [command, message] of [
    ['secrets', /secrets takes: list, request, ask, get/],
    ['secret list', /Did you mean secrets list/],
    ['init', /Did you mean vault init\?/],
    ['approve 1', /Did you mean requests approve\?/],
    ['secrets get', /<id> is missing/],
    ['secrets get a planted', /too many arguments/],
    ['login add a --password=planted', /no option "--password"/],
    ['secrets request a', /--requester is required/],
    ['secrets request a --requester', /--requester needs a value/],
    ['secrets request a --requester x --level all', /use, run, read/],
    ['secrets request a --requester x --wait 99999999', /7 days/],
    ['secrets get a:b:c', /not a reference/],
    ['secret put a --field planted', /name=value/],
    ['requests approve x all', /by its number/],
    ['requests approve 1 all --for 15', /not a duration/],
    ['requests approve 1 all --for 15m --once', /cannot be used together/],
  ]) {
    const error = await user.fails(2, command);
    assert.match(error.message, message);
    assert.doesNotMatch(error.message, /planted/);
  }
  assert.equal(await user.brokerPid(), undefined);
});

test('--quiet drops confirmations and keeps results; global options may come first', async (t) => {
  const user = await userWithSecrets(t);
  const elsewhere = { env: { HOME: user.dir } };
  assert.deepEqual(await user.run(['--app-dir', user.appDir, '--quiet', 'session', 'create'], elsewhere), {
    code: 0,
    signal: null,
    stdout: '',
    stderr: '',
  });
  assert.equal(await user.ok('secrets request slack --requester x -q'), '1\n');
  assert.match(await user.ok('--version'), /^\d+\.\d+\.\d+\n$/);
  assert.equal((await user.json('doctor')).ok, true);
});
