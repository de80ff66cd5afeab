/** The real AWS CLI, with `credential aws` as its `credential_process`. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { helperUser } from '../support/credentials.ts';
import { needs } from '../support/needs.ts';
import { S3_KEYS, S3_REGION, startS3 } from './servers/s3.ts';

test('the AWS CLI signs with keys from the vault', needs('aws', 'terminal'), async (t) => {
  const user = await helperUser(t, { appFolder: 'other vault' });
  const s3 = await startS3(t);
  s3.put('bucket/orders.txt', Buffer.from('three orders'));
  const original = `[profile work]\n  region = ${S3_REGION}`;
  const config = user.write('elsewhere/config', original);
  Object.assign(user.env, { AWS_CONFIG_FILE: config, AWS_PROFILE: 'work', AWS_MAX_ATTEMPTS: '1' });
  const fields = Object.entries({
    ...S3_KEYS,
    session_token: 'planted-session',
    expiration: '2099-01-01T01:00:00+01:00',
  });
  await user.ok([
    'secret',
    'put',
    'work/aws',
    '--type',
    'api_key',
    ...fields.flatMap((pair) => ['--field', pair.join('=')]),
  ]);
  await user.ok('setup aws');
  const download = ['/usr/bin/aws', '--endpoint-url', s3.origin, 's3', 'cp', 's3://bucket/orders.txt', '-'];

  await t.test("after one request in the agent's name", async () => {
    const agent = startAgent(user, 'claude');
    const run = () => agent.run('--version >/dev/null', `${download.join(' ')} && `);
    const { code, stdout, stderr, request } = await user.answering(run, 'approve', '--this-agent');
    assert.deepEqual([code, stdout], [0, 'three orders'], stderr);
    assert.deepEqual([request.caller.name, request.caller.pid], ['claude', agent.pid]);
    assert.equal(s3.seen.at(-1).headers['x-amz-security-token'], 'planted-session');
    assert.equal((await run()).stdout, 'three orders');
    assert.equal(await user.requestCount(), 1);
  });

  await t.test('tells a human on the terminal that it waits, and shows a denial', async () => {
    const terminal = user.onTerminal(download, { env: { PASSWORD_APP_DIR: undefined } });
    await terminal.sees('waiting for the human to approve request 2 (work/aws)');
    await user.ok('requests deny 2');
    assert.notEqual((await terminal.finished).code, 0);
    assert.match(terminal.output.stdout, /Request 2: .*work\/aws/);
  });

  await t.test('gives the expiry', async () => {
    await user.grant('work/aws');
    const exported = await user.tool(['/usr/bin/aws', 'configure', 'export-credentials']);
    assert.equal(Date.parse(JSON.parse(exported.stdout).Expiration), Date.parse('2099-01-01T00:00:00Z'));
  });

  await t.test('does not let --profile pass for another account under run --proxy', async () => {
    const keys = Object.entries(S3_KEYS).map((pair) => `--field ${pair.join('=')}`);
    const auth = `--auth aws-sigv4 --auth-option region=${S3_REGION} --auth-option service=s3`;
    await user.ok(`secret put proxied/aws --type api_key ${keys.join(' ')} --host ${s3.host} ${auth}`);
    await user.grant('proxied/aws --level use');
    const proxied = (...more) =>
      user.run(['run', '--proxy', '-s', 'proxied/aws', '--', ...download, ...more]);
    const calls = s3.seen.length;
    const { code, stderr } = await proxied('--profile', 'work');
    assert.notEqual(code, 0);
    assert.match(stderr, /work\/aws was not asked for.*Leave out --profile/s);
    assert.equal(s3.seen.length, calls);
    assert.equal((await proxied()).stdout, 'three orders');
  });

  await user.ok('setup aws --remove');
  assert.equal(readFileSync(config, 'utf8'), original);
});
