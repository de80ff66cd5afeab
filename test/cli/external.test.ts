/** Against stand-ins for `op` and `aws`, which print what those programs print. */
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

async function userWithStandIns(t) {
  const user = await userWithSecrets(t);
  const bin = join(user.dir, 'bin');
  mkdirSync(bin);
  for (const name of ['op', 'aws']) {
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
  ]) {
    assert.equal(parseTarget(target), undefined, target);
  }
});
