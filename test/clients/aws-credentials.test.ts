import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sameBothWays, succeed } from '../support/clients.ts';
import { needs } from '../support/needs.ts';
import { userWithSecrets } from '../support/user.ts';

const ODDITIES = `
[DEFAULT]
region = us-east-2
[odd] ; a remark
  aws_access_key_id = "QUOTED"
  aws_secret_access_key = planted%(x)s # not a comment
  aws_session_token = planted-first
    planted-second
`;
const SETTINGS = {
  access_key_id: 'aws_access_key_id',
  secret_access_key: 'aws_secret_access_key',
  session_token: 'aws_session_token',
  region: 'region',
};

test('an imported profile holds what the AWS CLI reads from the file', needs('aws'), async (t) => {
  const user = await userWithSecrets(t);
  const path = join(user.dir, 'credentials');
  const sample = readFileSync(new URL('../fixtures/import/aws-credentials', import.meta.url), 'utf8');
  writeFileSync(path, (sample + ODDITIES).replaceAll('\n', '\r\n'));
  const direct = { AWS_SHARED_CREDENTIALS_FILE: path, LC_ALL: 'C.UTF-8' };
  assert.deepEqual((await user.json(['import', path])).imported, ['aws', 'work/aws', 'odd/aws']);

  const exported = await user.prove('export aws */aws --format json');
  for (const [profile, id] of Object.entries({ default: 'aws', work: 'work/aws', odd: 'odd/aws' })) {
    const { fields } = exported.find((secret) => secret.id === id);
    assert.equal(Object.keys(fields).length, profile === 'default' ? 3 : 4);
    for (const [field, value] of Object.entries(fields)) {
      const command = ['/usr/bin/aws', 'configure', 'get', SETTINGS[field], '--profile', profile];
      assert.equal((await succeed(user, command, { env: direct })).stdout, `${value}\n`, `${id}:${field}`);
    }
  }

  // With no file, the CLI signs in by the variables that `run` sets.
  await user.grant('work/aws');
  const ways = { direct: { ...direct, AWS_PROFILE: 'work' }, through: ['-s', 'work/aws'] };
  const resolved = await sameBothWays(user, ways, async (run, side) => {
    const output = join(user.dir, side);
    await run(['sh', '-c', '/usr/bin/aws configure export-credentials > "$0"', output]);
    return JSON.parse(readFileSync(output, 'utf8'));
  });
  assert.equal(resolved.SessionToken, 'planted//token==');
});
