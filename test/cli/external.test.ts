/** Against stand-ins for `op`, `aws`, `vault` and `bw`, which print what those programs print. */
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parseTarget } from '../../core/protocol/secrets/external.ts';
import { needs } from '../support/needs.ts';
import { until } from '../support/processes.ts';
import { filesHolding } from '../support/scratch.ts';
import { userWithSecrets } from '../support/user.ts';

const STAND_IN = `#!/bin/sh
here=$(dirname "$0")
printf '%s\\n' "$@" > "$here/arguments"
env > "$here/environment"
while [ -e "$here/hold" ]; do sleep 0.05; done
cat "$here/stdout"
cat "$here/stderr" >&2
exit "$(cat "$here/exit")"
`;

const ITEM_ID = '7ac9cae8-5067-4faf-b6ab-acfd00e2c328';

async function userWithStandIns(t) {
  const user = await userWithSecrets(t);
  const bin = join(user.dir, 'bin');
  mkdirSync(bin);
  for (const name of ['op', 'aws', 'vault', 'bw']) {
    writeFileSync(join(bin, name), STAND_IN, { mode: 0o755 });
  }
  user.env.PATH = `${bin}:${user.env.PATH}`;
  const answer = (stdout, stderr = '', exit = 0) => {
    for (const [name, content] of Object.entries({ stdout, stderr, exit: String(exit) })) {
      writeFileSync(join(bin, name), content);
    }
  };
  const refer = (target) =>
    user.prove(['secret', 'put', 'ext', '--type', 'api_key', '--field-ref', `value=${target}`]);
  return {
    user,
    bin,
    answer,
    refer,
    seen: (name) => readFileSync(join(bin, name), 'utf8').trimEnd().split('\n'),
  };
}

test(
  'a reference needs presence, shows its target, and is fetched at each use and never stored',
  needs(),
  async (t) => {
    const { user, bin, answer, refer, seen } = await userWithStandIns(t);
    await user.fails(5, 'secret put ext --type api_key --field-ref value=op://dev/Stripe/key');
    await refer('op://dev/My Stripe/key');
    assert.match(
      await user.ok('secrets request ext --requester codex'),
      /value from op:\/\/dev\/My Stripe\/key/,
    );
    await user.fails(4, 'secrets get ext');
    assert.equal(existsSync(join(bin, 'arguments')), false);

    await user.grant('ext');
    for (const value of ['fetched-first\n', ' fetched-second']) {
      answer(value);
      assert.deepEqual(await user.json('secrets get ext', { env: { OP_CONNECT_HOST: 'from the agent' } }), {
        value,
      });
    }
    assert.deepEqual(seen('arguments'), ['read', '--no-newline', 'op://dev/My Stripe/key']);
    assert.doesNotMatch(seen('environment').join(), /from the agent/);
    assert.doesNotMatch(await user.ok(['run', '-s', 'ext', '--', 'sh', '-c', 'echo "$ext"']), /fetched/);
    assert.deepEqual((await user.prove('export ext --format json'))[0].references, {
      value: 'op://dev/My Stripe/key',
    });
    assert.deepEqual(filesHolding(user.appDir, 'fetched-'), []);

    // A grant is for the target that was shown, also while the value is on its way.
    await refer('op://dev/Other/key');
    await user.fails(4, 'secrets get ext');
    await user.grant('ext');
    rmSync(join(bin, 'arguments'));
    writeFileSync(join(bin, 'hold'), '');
    const getting = user.fails(4, 'secrets get ext');
    await until(() => existsSync(join(bin, 'arguments')));
    await user.ok('grants revoke ext');
    rmSync(join(bin, 'hold'));
    await getting;

    await user.grant('ext');
    rmSync(join(bin, 'op'));
    assert.match((await user.fails(1, 'secrets get ext')).message, /bin\/op is not installed/);
  },
);

test(
  "op's and aws's errors are explained without their text, and spend no one-use grant",
  needs(),
  async (t) => {
    const { user, answer, refer, seen } = await userWithStandIns(t);
    const refusedWith = async (expected, ...output) => {
      answer(...output);
      const error = await user.fails(1, 'secrets get ext');
      assert.match(error.message, expected);
      assert.doesNotMatch(JSON.stringify(error), /planted/);
    };
    await refer('op://dev/Stripe/key');
    await user.grant('ext', '--once');
    const opError = "[ERROR] 2030/01/02 03:04:05 could not read secret 'op://dev/Stripe/key':";
    await refusedWith(
      /no such item/,
      '',
      `${opError} could not get item dev/Stripe: "Stripe" isn't an item in the "dev" vault.`,
      1,
    );
    await refusedWith(/not signed in/, '', `${opError} You are not currently signed in.`, 1);
    await refusedWith(
      /dismissed/,
      '',
      `${opError} error initializing client: authorization prompt dismissed`,
      1,
    );
    await refusedWith(/op failed \(3\)/, 'planted', 'planted', 3);
    await refusedWith(/not text/, Buffer.of(0xff));
    await refusedWith(/1 MiB/, 'x'.repeat(2 ** 20 + 1));
    answer('at last');
    assert.equal(await user.ok('secrets get ext'), 'at last\n');

    const arn = 'arn:aws:secretsmanager:eu-west-1:123456789012:secret:prod/db-a1b2c3';
    await refer(`aws-sm://${arn}?profile=work#password`);
    await user.grant('ext', '--once');
    const awsError = (name) =>
      `\nAn error occurred (${name}) when calling the GetSecretValue operation: planted\n`;
    const reply = (members) =>
      JSON.stringify({ ARN: arn, Name: 'prod/db', ...members, VersionStages: ['AWSCURRENT'] });
    await refusedWith(/no such secret/, '', awsError('ResourceNotFoundException'), 254);
    await refusedWith(/denied/, '', awsError('AccessDeniedException'), 254);
    await refusedWith(
      /not signed in/,
      '',
      '\nUnable to locate credentials. You can configure credentials by running "aws configure".',
      253,
    );
    await refusedWith(
      /session of aws login has expired/,
      '',
      "\naws: [ERROR]: Your session has expired. Please reauthenticate using 'aws login'.",
      255,
    );
    await refusedWith(/binary/, reply({ SecretBinary: 'cGxhbnRlZA==' }));
    await refusedWith(/that key/, reply({ SecretString: '{"user":"planted"}' }));
    answer(reply({ SecretString: JSON.stringify({ user: 'app', password: 'p"ä\n' }) }));
    assert.deepEqual(await user.json('secrets get ext'), { value: 'p"ä\n' });
    assert.deepEqual(seen('arguments'), [
      'secretsmanager',
      'get-secret-value',
      `--secret-id=${arn}`,
      '--output=json',
      '--region=eu-west-1',
      '--profile=work',
    ]);
  },
);

test('bw gets the stored session in its environment, and only the named item counts', needs(), async (t) => {
  const { user, bin, answer, refer, seen } = await userWithStandIns(t);
  const item = (members = {}) =>
    JSON.stringify({
      object: 'item',
      id: ITEM_ID,
      type: 1,
      name: 'Stripe',
      notes: null,
      fields: [
        { name: 'API key', value: 'fetched-key', type: 1 },
        { name: 'twice', value: 'planted', type: 0 },
        { name: 'twice', value: 'planted', type: 0 },
      ],
      login: { uris: [], username: 'ops', password: ' fetched-pä\n', totp: null },
      deletedDate: null,
      ...members,
    });
  const refusedWith = async (expected, ...output) => {
    answer(...output);
    const error = await user.fails(1, 'secrets get ext');
    assert.match(`${error.message} ${error.hint}`, expected);
    assert.doesNotMatch(JSON.stringify(error), /planted/);
  };
  await refer(`bw://${ITEM_ID}/password`);
  await user.grant('ext');
  await refusedWith(/bw unlock --raw \| agent-password secret put bitwarden-session/, item());
  assert.equal(existsSync(join(bin, 'arguments')), false);

  const store = 'secret put bitwarden-session --type api_key --field-stdin value';
  await user.ok(store, { input: 'planted+session==\n' });
  await user.fails(5, store, { input: 'from-the-agent' });
  await user.fails(4, 'secrets get bitwarden-session');
  const env = { BW_SESSION: 'from-the-agent', BITWARDENCLI_APPDATA_DIR: 'from-the-agent' };
  assert.deepEqual(await user.json('secrets get ext', { env }), { value: ' fetched-pä\n' });
  assert.deepEqual(seen('arguments'), ['get', 'item', ITEM_ID, '--nointeraction']);
  assert.deepEqual(
    seen('environment').filter((line) => /^B[WI]/.test(line)),
    ['BW_SESSION=planted+session=='],
  );

  await refusedWith(/is locked/, '', 'Vault is locked.', 1);
  await refusedWith(/not signed in/, '', 'You are not logged in.', 1);
  await refusedWith(/no such item/, '', 'Not found.', 1);
  await refusedWith(/other than that item/, item({ id: 'planted' }));
  await refusedWith(/other than that item/, 'planted');
  await refusedWith(/trash/, item({ deletedDate: '2030-01-02T03:04:05.000Z' }));
  for (const part of ['notes', 'fields/twice']) {
    await refer(`bw://${ITEM_ID}/${part}`);
    await user.grant('ext');
    await refusedWith(/no such field, or more than one/, item());
  }
  await refer(`bw://${ITEM_ID}/fields/API key`);
  await user.grant('ext');
  assert.deepEqual(await user.json('secrets get ext'), { value: 'fetched-key' });
  assert.deepEqual([...filesHolding(user.appDir, 'fetched-'), ...filesHolding(user.appDir, 'planted')], []);

  await user.ok('secret disable bitwarden-session');
  assert.match((await user.fails(4, 'secrets get ext')).message, /bitwarden-session is disabled/);
});

test('a token of HashiCorp Vault goes only to the server that it was stored for', needs(), async (t) => {
  const { user, bin, answer, refer, seen } = await userWithStandIns(t);
  await user.ok('secret put vault-token/one.example_8200 --type api_key --field-stdin value', {
    input: 'planted',
  });
  answer(JSON.stringify({ lease_duration: 60, data: { key: 'fetched' } }));
  for (const server of ['two.example:8200', 'one.example:8201', 'one.example']) {
    await refer(`vault://${server}/kv/app#key`);
    await user.grant('ext');
    assert.match(
      (await user.fails(1, 'secrets get ext')).message,
      /no token or session in the secret vault-token/,
    );
  }
  assert.equal(existsSync(join(bin, 'arguments')), false);

  await refer('vault://one.example:8200/kv/app?namespace=team/a#key');
  await user.grant('ext');
  assert.deepEqual(await user.json('secrets get ext'), { value: 'fetched' });
  assert.deepEqual(seen('arguments'), [
    'kv',
    'get',
    '-address=https://one.example:8200',
    '-namespace=team/a',
    '-format=json',
    '--',
    'kv/app',
  ]);
  assert.deepEqual(
    seen('environment')
      .filter((line) => line.startsWith('VAULT_'))
      .sort(),
    ['VAULT_CONFIG_PATH=/dev/null', 'VAULT_TOKEN=planted'],
  );
});

test('a target cannot smuggle an option, a file or a look-alike', () => {
  for (const target of [
    'op://vault/item',
    'op://vault/itém/field',
    'op://vault/item/field\n--out-file=x',
    'aws-sm://file:///etc/passwd',
    'aws-sm://a?endpoint-url=x',
    'aws-sm://a?profile=-x',
    'aws-sm://a?profile=one&profile=two',
    'aws-sm://',
    'https://example.com',
    'vault://h.example/-address=x/a#k',
    'vault://h.example/kv/../sys/x#k',
    'vault://h.example/@file/a#k',
    'vault://h.example/kv/a',
    'vault://h.example/kv/a?namespace=-x#k',
    'vault://h.example/kv/a?address=x#k',
    'vault://good.example@h.example/kv/a#k',
    'vault://h.example_8200/kv/a#k',
    'vault://h.example:99999/kv/a#k',
    'vault+http://h.example/kv/a#k',
    'bw://--session=x/password',
    'bw://Stripe/password',
    `bw://${ITEM_ID}/attachment`,
  ]) {
    assert.equal(parseTarget(target), undefined, target);
  }
});
