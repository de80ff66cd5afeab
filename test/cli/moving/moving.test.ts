import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import Sqlite from 'better-sqlite3';
import { needs } from '../../support/needs.ts';
import { until } from '../../support/processes.ts';
import { filesHolding, PASSPHRASE } from '../../support/scratch.ts';
import { newUser, userWithSecrets, VALUES } from '../../support/user.ts';

const ids = (secrets) => secrets.map(({ id }) => id);

test('import takes a file, a pipe or variables, and says what it left and what is still plaintext', async (t) => {
  const user = await userWithSecrets(t);
  writeFileSync(
    join(user.project, '.env'),
    'A=" planted a "\nB=planted#b\nC=$(touch ran)\nD=agent-password:slack\n',
  );
  const preview = await user.json('import .env --prefix shop --dry-run');
  assert.deepEqual(
    [preview.imported, preview.skipped.map(({ name }) => name)],
    [['shop/A', 'shop/B', 'shop/C'], ['D']],
  );
  assert.match(preview.warnings.join(), /B on line 2 is cut/);
  assert.deepEqual(await user.json('secrets list shop/*'), []);

  const { stdout, stderr } = await user.run('import .env --prefix shop --dialect compose');
  assert.match(stderr, /\.env is still plaintext.*\n$/);
  assert.doesNotMatch(stdout + stderr, /planted/);
  assert.equal(existsSync(join(user.project, 'ran')), false);
  assert.equal((await user.fails(1, 'import .env --prefix shop')).code, 'conflict');
  await user.fails(5, 'import .env --prefix shop --on-conflict overwrite');

  await user.ok('import -', { input: 'name;password\r\nMy Bank;" planted; "\r\n' });
  await user.ok('import --from-env TOKEN --prefix shop', { env: { TOKEN: 'planted\ntoken' } });
  assert.doesNotMatch((await user.fails(2, 'import --from-env planted_sk_123')).message, /planted/);
  const exported = await user.prove('export shop/* my-bank --format json');
  assert.deepEqual(
    exported.map(({ fields }) => fields.value ?? fields.password),
    [' planted a ', 'planted#b', '$(touch ran)', 'planted\ntoken', ' planted; '],
  );
  assert.deepEqual(filesHolding(user.appDir, 'planted'), []);
});

test('an import of more than a message holds goes through, and a refusal half-way is heard', async (t) => {
  const user = await userWithSecrets(t);
  const big = Object.fromEntries(
    Array.from({ length: 20 }, (_, index) => [`K${index}`, 'x'.repeat(2 ** 20)]),
  );
  writeFileSync(join(user.project, 'big.json'), JSON.stringify(big));
  assert.equal((await user.json('import big.json')).imported.length, 20);
  await user.prove('backup create -o big.apbackup');
  assert.equal((await user.prove('backup verify big.apbackup')).secrets, 23);
  const path = join(user.project, 'big.apbackup');
  writeFileSync(path, readFileSync(path).fill(0, 5000, 5100));
  assert.equal((await user.fails(1, ['backup', 'verify', path, ...user.proof])).code, 'backup_damaged');
});

test('export writes a private file, and never over a file or through a link', async (t) => {
  const user = await userWithSecrets(t);
  const path = join(user.project, 'out.env');
  await user.fails(5, 'export --format env -o out.env');
  assert.deepEqual(readdirSync(user.project), []);
  assert.deepEqual((await user.prove('export slack --format env -o out.env')).exported, ['slack']);
  assert.equal(statSync(path).mode & 0o777, 0o600);
  assert.match(readFileSync(path, 'utf8'), new RegExp(`SLACK_TOKEN='${VALUES.slack}'`));
  assert.match((await user.fails(2, 'export --format csv -o out.env')).hint, /--force/);
  symlinkSync(path, join(user.project, 'link'));
  await user.fails(2, 'export --format csv -o link --force');
  assert.match((await user.prove('export slack --format csv')).text, /^id,.*\r?\nslack,/);
});

test('a backup restores for a new user with only its passphrase, or only its key file', async (t) => {
  const old = await userWithSecrets(t);
  const [file, locked, keyFile] = ['b.apbackup', 'k.apbackup', 'key'].map((name) => join(old.project, name));
  await old.prove(['backup', 'create', '-o', file, '--audit']);
  assert.equal((await old.prove(['backup', 'create', '-o', locked, '--key-file', keyFile])).newKeyFile, true);
  writeFileSync(keyFile, `\ufeff ${readFileSync(keyFile, 'utf8')} \r\n`, 'utf16le');
  for (const options of [[file], [locked, '--key-file', keyFile]]) {
    const user = newUser(t);
    await user.fails(5, ['backup', 'restore', ...options]);
    const { imported, recoveryCode } = await user.prove(['backup', 'restore', ...options]);
    assert.deepEqual([imported, recoveryCode.length], [['github', 'notion', 'slack'], 39]);
    await user.grant('github');
    assert.equal((await user.json('secrets get github')).password, VALUES.github);
  }
});

test(
  'a terminal asks for the password of a file, unechoed, and again after a typing mistake',
  needs('terminal'),
  async (t) => {
    const user = await userWithSecrets(t);
    await user.prove('backup create -o b.apbackup');
    const terminal = user.onTerminal([...user.program, 'backup', 'verify', 'b.apbackup']);
    for (const typed of ['a mistake', PASSPHRASE]) {
      await terminal.sees('Password of the file: ');
      terminal.type(`${typed}\r`);
    }
    const { code, stdout } = await terminal.finished;
    assert.deepEqual(
      [code, /is whole: 3 secrets/.test(stdout), /mistake|horse/.test(stdout)],
      [0, true, false],
    );
  },
);

test('history, expiry and ages from the command line', async (t) => {
  const user = await userWithSecrets(t);
  await user.ok('secret put soon --type api_key --generate value --expires 3d');
  await user.ok('secret put past --type api_key --generate value --expires 2020-01-31');
  await user.ok('secret put later --type api_key --generate value --expires 6mo');
  await user.fails(2, 'secret put x --type api_key --generate value --expires 2031-02-30');
  assert.deepEqual(ids(await user.json('secrets list --expiring 7d')), ['past', 'soon']);
  assert.deepEqual(ids(await user.json('secrets list --older-than 90d')), []);
  assert.equal((await user.json('secrets list --older-than 0s')).length, 6);
  assert.match(await user.ok('secrets list soon'), /0 minutes +expires in 3 days/);
  assert.equal((await user.fails(4, 'secrets request past --requester codex')).code, 'expired');
  assert.match(await user.ok('secrets request soon --requester codex'), /new +expires in 3 days/);

  await user.prove('secret put past --expires never');
  assert.match(await user.ok('secret history past'), /2 \(current\) .* changed expiry\n1 .* added/);
  assert.notEqual((await user.prove('secret rollback past --to 1')).expiresAt, null);
  await user.prove('secret rename past old');
  await user.prove('secret delete old');
  assert.deepEqual(ids(await user.json('secrets list --deleted')), ['old']);
  await user.prove('secret restore old --as back');
  await user.ok('secret disable back');
  assert.match(await user.ok('secret show back'), /status +disabled/);

  // Twelve months, and not twelve minutes.
  const { before, pruned } = await user.json('audit prune --older-than 12m --dry-run');
  assert.deepEqual([new Date(before).getFullYear(), pruned], [new Date().getFullYear() - 1, 0]);
  const passwords = await user.json('generate -l 40 -n 3 --no-symbols');
  assert.equal(new Set(passwords.filter((password) => /^[A-Za-z\d]{40}$/.test(password))).size, 3);
  await user.fails(2, 'generate -l 4');
});

test('the broker takes a copy by itself, and a damaged vault goes back to it', async (t) => {
  const user = await userWithSecrets(t);
  await until(async () => (await user.json('vault copies'))[0]?.secrets === 3, 'a copy');
  await user.ok('broker stop');
  writeFileSync(join(user.appDir, 'vault.db'), 'garbage');
  assert.match((await user.fails(1, 'secrets list')).hint, /vault restore-copy/);
  assert.equal(readFileSync((await user.prove('vault restore-copy')).keptAs, 'utf8'), 'garbage');
  assert.equal((await user.prove('vault rotate-key')).secrets, 3);
});

test('a backup that is refused, incomplete or under a mistyped key replaces nothing', async (t) => {
  const user = await userWithSecrets(t);
  await user.fails(5, 'backup create -o b --key-file key');
  assert.deepEqual(readdirSync(user.project), []);
  await user.prove('backup create -o b');
  const good = readFileSync(join(user.project, 'b'));
  const create = (...more) => ['backup', 'create', '--force', ...more, ...user.proof];
  await user.fails(2, create('-o', 'b', '--key-file', 'mistyped'));
  new Sqlite(join(user.appDir, 'vault.db')).exec("UPDATE secrets SET mac = x'00' WHERE id = 'slack'").close();
  assert.match((await user.fails(1, create('-o', 'b'))).message, /incomplete.*slack/);
  assert.ok(readFileSync(join(user.project, 'b')).equals(good));
  await user.fails(1, create('-o', 'rest'));
  assert.equal((await user.prove('backup verify rest')).secrets, 2);
});
