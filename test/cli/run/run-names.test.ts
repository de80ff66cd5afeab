/** The variables that a secret fills besides its usual names. */
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { postgresVariables } from '../../../cli/run/postgres-url.ts';
import { variablesOf } from '../../../core/presets/variables.ts';
import { needs } from '../../support/needs.ts';
import { userWithSecrets, VALUES } from '../../support/user.ts';

const STAGING = { PGHOST: 'staging', PGDATABASE: 'shop', PGUSER: 'app', PGPASSWORD: 'planted-staging' };
const SHOWN = /^(PG|GH_|GITHUB_|SLACK_|CHAT_|X_)/;

test('a secret fills the variables that it remembers', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const database = (id, host) =>
    user.ok(
      `secret put ${id} --type database --field host=${host} --field database=shop --field username=app --field password=planted-${host}`,
    );
  await database('db/staging', 'staging');
  await database('db/production', 'production');
  await user.prove('secret put slack --variable CHAT_TOKEN');
  await user.grant('*');
  symlinkSync('/usr/bin/env', join(user.project, 'psql'));

  async function seen(options, { program = 'env', env } = {}) {
    const { code, stdout, stderr } = await user.run(`run --no-mask ${options} -- ${program} -0`, { env });
    assert.equal(code, 0, stderr);
    const pairs = stdout.split('\0').map((pair) => pair.split(/=(.*)/s));
    return [Object.fromEntries(pairs.filter(([name]) => SHOWN.test(name))), stderr];
  }

  await t.test('they come beside the released names, and not with a prefix', async () => {
    const login = { GITHUB_USERNAME: 'alice', GITHUB_PASSWORD: VALUES.github };
    assert.deepEqual(await seen('-s github'), [{ ...login, GH_TOKEN: VALUES.github }, '']);
    assert.deepEqual(await seen('-s db/staging'), [STAGING, '']);
    assert.deepEqual(await seen('-s slack --env-prefix X_'), [{ X_SLACK_TOKEN: VALUES.slack }, '']);
    assert.match(await user.ok('secret show github'), /GH_TOKEN from password/);
  });

  await t.test('a glob or a tag brings only stored names, and -e wins', async () => {
    const slack = { SLACK_TOKEN: VALUES.slack, CHAT_TOKEN: VALUES.slack };
    assert.deepEqual(await seen('-s db/prod* --tag chat'), [slack, '']);
    const [variables] = await seen('-s db/staging -e PGPASSWORD=notion');
    assert.deepEqual(variables, { ...STAGING, PGPASSWORD: VALUES.notion });
  });

  await t.test('two databases are never mixed', async () => {
    const [variables, stderr] = await seen('-s db/staging -s db/production');
    assert.deepEqual(variables, {});
    assert.match(
      stderr,
      /db\/staging does not set PGHOST.* since db\/production fills PGHOST, PGPASSWORD too/,
    );
  });

  await t.test('default names replace inherited ones only for their own tool', async () => {
    const env = { PGHOST: 'tunnel', PGSERVICE: 'other' };
    const [variables, stderr] = await seen('-s db/staging', { env });
    assert.deepEqual(variables, env);
    assert.match(stderr, /the environment already has PGHOST, PGSERVICE/);
    assert.deepEqual(await seen('-s db/staging', { env, program: './psql' }), [STAGING, '']);
  });

  await t.test('they are checked, exported, turned off and brought back', async () => {
    const put = (options) => user.prove(['secret', 'put', 'github', ...options]);
    const wrong = await user.fails(2, ['secret', 'put', 'github', '--variable', 'A=token', ...user.proof]);
    assert.match(wrong.message, /A would be filled from the field token, which github does not have/);
    await user.prove('export --format json -o all.json');
    await user.prove('import all.json --prefix copy');
    assert.deepEqual((await user.json('secret show copy/slack')).variables, { CHAT_TOKEN: 'token' });
    await put(['--variable', 'NODE_OPTIONS']);
    assert.match((await seen('-s github'))[1], /NODE_OPTIONS can load code/);
    await put(['--variable', '']);
    assert.deepEqual(Object.keys((await seen('-s github'))[0]), ['GITHUB_USERNAME', 'GITHUB_PASSWORD']);
    assert.equal((await put(['--default-variables'])).variables, undefined);
  });

  await t.test('with a field left out of the approval, none is set', async () => {
    await user.ok('session clear');
    const { id } = await user.json('secrets request db/staging --requester codex');
    await user.prove(`requests approve ${id} all --only 1:password`);
    const [variables, stderr] = await seen('-s db/staging');
    assert.deepEqual(variables, {});
    assert.match(stderr, /the approval leaves out the field for PGHOST/);
  });
});

test("a host outranks a secret's name", () => {
  const secret = { id: 'work/github', type: 'api_key', fields: ['value'], service: null, url: null };
  const names = (more) => Object.keys(variablesOf({ ...secret, ...more }));
  assert.deepEqual(names({}), ['GH_TOKEN']);
  assert.deepEqual(names({ url: 'https://github.com.example.com' }), []);
  assert.deepEqual(names({ rules: { hosts: ['api.openai.com'] } }), ['OPENAI_API_KEY']);
  assert.deepEqual(names({ id: 'mysql', type: 'database', fields: ['host'] }), []);
  assert.deepEqual(names({ variables: { KEPT: 'value', GONE: 'token' } }), ['KEPT']);
});

test('a Postgres URL becomes variables whole, or not at all', () => {
  assert.deepEqual(postgresVariables('postgresql://a%40b:p%2Fw+@[::1]:6432/my%20db?sslmode=require'), {
    ...{ PGUSER: 'a@b', PGPASSWORD: 'p/w+', PGHOST: '::1', PGPORT: '6432' },
    ...{ PGDATABASE: 'my db', PGSSLMODE: 'require' },
  });
  assert.deepEqual(postgresVariables('postgres:///shop?host=/run/db'), {
    PGDATABASE: 'shop',
    PGHOST: '/run/db',
  });
  assert.deepEqual(postgresVariables('mysql://host/shop'), {});
  assert.match(postgresVariables('postgres://one,two/shop'), /several hosts/);
  assert.match(postgresVariables('postgres://host/shop?schema=public'), /has no variable/);
  assert.match(postgresVariables('postgres://app:100%@host/shop'), /starts no escape/);
});
