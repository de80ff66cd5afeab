/** Where a command cannot work through the proxy, `run` names the cause. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { needs } from '../../support/needs.ts';
import { presetUser } from '../../support/preset-user.ts';
import { startUpstream } from '../../support/upstream.ts';

test('run names the cause', needs('curl', 'openssl'), async (t) => {
  const user = await presetUser(t);
  let calls = 0;
  const answer = (_request, response) => {
    calls += 1;
    response.end();
  };
  const server = await startUpstream(t, { answer, certificates: user.certificates, hostname: 'localhost' });
  await user.store('npm', '--preset npm', server);
  await user.store('remote', '--auth bearer', { host: 'api.example.invalid' });
  const auth = '--auth aws-sigv4 --auth-option region=eu-west-1 --auth-option service=s3';
  const fields = '--field access_key_id=AKIAPLANTED000000001 --field-stdin secret_access_key';
  await user.ok(
    `secret put assets --type api_key ${fields} --host ${server.host} --ca-file ${user.caFile} ${auth}`,
    { input: 'planted-secret-0123456789' },
  );
  await user.grant('assets --level use');
  const stderrOf = async (id, script) =>
    (await user.run(['run', '--proxy', '-s', id, '--', 'sh', '-c', script])).stderr;

  await t.test('a command that fails may have looked for other variables', async () => {
    const stderr = await stderrOf('assets', 'exit 1');
    assert.match(stderr, /placeholders were in ASSETS_ACCESS_KEY_ID, ASSETS_SECRET_ACCESS_KEY.*-e NAME=/);
    assert.doesNotMatch(stderr, /npm/);
  });

  await t.test('Go programs never proxy loopback', async () => {
    assert.match(await stderrOf('assets', 'exit 1'), /Go programs.*never use a proxy for localhost/);
    assert.match(await stderrOf('remote', 'exit 1'), /^(?!.*Go programs).*no call with remote/);
  });

  await t.test("a shell may drop npm's token", async () => {
    const stderr = await stderrOf('npm', 'exit 1');
    assert.ok(stderr.includes(`add //${server.host}/:_authToken=\${NPM_TOKEN} to .npmrc`), stderr);
  });

  await t.test('a command that succeeds with an AWS key and no call may have presigned a URL', async () => {
    assert.match(await stderrOf('assets', 'true'), /No call with assets.*presigned URL.*will not work/);
    assert.equal(await stderrOf('assets', `curl -fsS ${server.origin}`), '');
    assert.equal(await stderrOf('npm', 'true'), '');
  });

  await t.test('a body that is too large to approve or sign has a way round', async () => {
    const file = join(user.project, 'large');
    writeFileSync(file, Buffer.alloc(LIMITS.messageBytes + 1));
    const before = calls;
    for (const id of ['npm', 'assets']) {
      const stderr = await stderrOf(id, `curl -fsS -T ${file} ${server.origin}/large`);
      assert.match(stderr, /over the limit of 16 MiB\. Nothing was sent\..*npm package.*without --proxy/);
    }
    assert.equal(calls, before);
  });
});
