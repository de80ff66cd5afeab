/** Real tools find a secret under the names that it remembers, or in a file. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sameBothWays } from '../support/clients.ts';
import { needs } from '../support/needs.ts';
import { startPostgres } from '../support/postgres.ts';
import { userWithSecrets } from '../support/user.ts';

const PASSWORD = 'planted-p@ss/w%rd';
const WHO_AM_I = ['psql', '-XAtwc', 'select current_user, current_database()'];

test('psql reaches the database of a secret', needs('postgres'), async (t) => {
  const { host, port } = await startPostgres(t, 'app', PASSWORD);
  const user = await userWithSecrets(t);
  const direct = { PGHOST: host, PGPORT: port, PGUSER: 'app', PGPASSWORD: PASSWORD, PGDATABASE: 'template1' };
  const fields = { host, port, username: 'app', password: PASSWORD, database: 'template1' };
  const options = Object.entries(fields).flatMap((pair) => ['--field', pair.join('=')]);
  await user.ok(['secret', 'put', 'stagingdb', '--type', 'database', ...options]);
  const put = (id, input) => user.ok(`secret put ${id} --type api_key --field-stdin value`, { input });
  await put(
    'DATABASE_URL',
    `postgres://app:${encodeURIComponent(PASSWORD)}@${host}:${port}/template1?sslmode=disable`,
  );
  await put('pgpass', `${host}:${port}:*:app:${PASSWORD}`);
  await user.grant('* --level run');

  for (const id of ['stagingdb', 'DATABASE_URL']) {
    await t.test(`with -s ${id}, whatever the shell had set`, async () => {
      const answer = await sameBothWays(user, { direct, through: ['-s', id] }, async (run, side) => {
        const env = side === 'through' ? { PGDATABASE: 'postgres', PGSERVICE: 'other' } : {};
        return (await run(WHO_AM_I, { env })).stdout;
      });
      assert.equal(answer, 'app|template1\n');
    });
  }

  await t.test('with a password file, which psql takes only if it is private', async () => {
    const { PGPASSWORD: _password, ...env } = direct;
    const answer = await user.ok(['run', '--file', 'PGPASSFILE=pgpass', '--', ...WHO_AM_I], { env });
    assert.equal(answer, 'app|template1\n');
  });

  await t.test("the URL's password is masked in its own variable too", async () => {
    assert.match(await user.ok('run -s DATABASE_URL -- printenv PGPASSWORD'), /^\[REDACTED:\w+\]\n$/);
  });
});

test('gh finds its token with -s github, and under the proxy a placeholder', needs('gh'), async (t) => {
  const user = await userWithSecrets(t);
  const token = 'planted-token-0123456789';
  await user.ok('secret put work/github --type api_key --field-stdin value --preset github', {
    input: token,
  });
  await user.grant('work/github');
  // This command prints the token that gh would send, and calls no server.
  const print = async (run) => (await run(['gh', 'auth', 'token'])).stdout;
  await sameBothWays(
    user,
    { direct: { GH_TOKEN: token }, through: ['--no-mask', '-s', 'work/github'] },
    print,
  );
  const script = 'test "$GH_TOKEN" = "$github" && echo "$GH_TOKEN"';
  const placeholder = await user.ok([
    'run',
    '--proxy',
    '--no-mask',
    '-s',
    'work/github',
    '--',
    'sh',
    '-c',
    script,
  ]);
  assert.match(placeholder, /^\S{16,}\n$/);
  assert.ok(!placeholder.includes(token));
});

test('the AWS CLI reads a credentials file, and finds the keys of a secret', needs('aws'), async (t) => {
  const user = await userWithSecrets(t);
  const path = join(user.dir, 'credentials');
  writeFileSync(
    path,
    '[default]\naws_access_key_id = PLANTEDKEYID\naws_secret_access_key = planted-secret\n',
  );
  await user.ok(`secret put aws-file --type note --field-file text=${path}`);
  await user.ok(`import ${path} --prefix keys`);
  await user.grant('*');
  const [{ id }] = await user.json('secrets list keys/*');
  const direct = { AWS_SHARED_CREDENTIALS_FILE: path };
  const keys = async (run) => (await run(['/usr/bin/aws', 'configure', 'export-credentials'])).stdout;
  for (const options of [
    ['--file', 'AWS_SHARED_CREDENTIALS_FILE=aws-file'],
    ['-s', id],
  ]) {
    assert.match(
      await sameBothWays(user, { direct, through: ['--no-mask', ...options] }, keys),
      /planted-secret/,
    );
  }
});
