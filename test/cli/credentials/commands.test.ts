/** `credential` and `setup git|aws|docker`, with no outside tool but git. test/clients has the real ones. */
import assert from 'node:assert/strict';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { succeed } from '../../support/clients.ts';
import { helperUser } from '../../support/credentials.ts';
import { needs } from '../../support/needs.ts';

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);

test('the credential helpers', needs('git'), async (t) => {
  const user = await helperUser(t);
  const gitGet = (host, more = '') =>
    user.run(`credential git get${more}`, { input: `protocol=https\nhost=${host}\n\n` });
  const keys = '--field access_key_id=AKIAPLANTED000000001 --field secret_access_key=planted-aws-secret';
  await user.ok(`secret put aws --type api_key ${keys} --field expiration=2001-01-01T00:00:00Z`);
  await user.addLogin('docker/hub', 'https://docker.io', 'alice', 'planted\nquit=0\nhost=example.com');

  await t.test('git is stopped, and told how to go on, when the time runs out', async () => {
    const { code, stdout, stderr } = await gitGet('github.com', ' --wait 0');
    assert.deepEqual([code, stdout], [7, 'quit=1\n']);
    assert.match(stderr, /still pending\.\nWait with agent-password requests wait 1, and then repeat/);
  });

  await t.test('an approval below read gives nothing', async () => {
    await user.ok('requests deny 1');
    const { stdout, stderr } = await user.answering(() => gitGet('github.com'), 'approve', '--level', 'run');
    assert.equal(stdout, 'quit=1\n');
    assert.match(stderr, /does not cover github:password at the level read/);
  });

  await t.test('a line break reaches Docker as it is, and git not at all', async () => {
    await user.grant('docker/hub aws');
    const { stdout, stderr } = await gitGet('docker.io');
    assert.equal(stdout, 'quit=1\n');
    assert.match(stderr, /The password of docker\/hub has a line break/);
    const hub = 'https://index.docker.io/v1/';
    assert.deepEqual(JSON.parse(await user.ok('credential docker get', { input: hub })), {
      ServerURL: hub,
      Username: 'alice',
      Secret: 'planted\nquit=0\nhost=example.com',
    });
    assert.deepEqual(JSON.parse(await user.ok('credential docker list')), { [hub]: 'alice' });
  });

  await t.test('no match is silence for git, and a fixed message for Docker', async () => {
    const git = await gitGet('gist.github.com');
    assert.deepEqual([git.code, git.stdout, git.stderr], [0, '', '']);
    const docker = await user.run('credential docker get', { input: 'ghcr.io' });
    assert.deepEqual([docker.code, docker.stdout], [1, 'credentials not found in native keychain\n']);
  });

  await t.test('expired AWS keys, and a secret with none, are refused', async () => {
    assert.equal((await user.fails(4, 'credential aws aws')).code, 'expired');
    assert.match((await user.fails(3, 'credential aws slack')).message, /lacks one of the fields/);
  });

  const FILES = [
    ['git', '.config/git/config', '[user]\r\n\tname = Zoë', '[user\n'],
    ['aws', '.aws/config', '[default]\r\n  region = eu-west-1\r\n', 'region = x\n'],
    ['docker', '.docker/config.json', '{ "credHelpers": {} }', '{"auths": {},}'],
  ];
  for (const [tool, name, original, malformed] of FILES) {
    await t.test(
      `setup ${tool} names a malformed or read-only file, and gives the bytes of a good one back`,
      async () => {
        const path = user.write(name, malformed);
        assert.ok((await user.fails(2, `setup ${tool}`)).message.includes(path));
        chmodSync(user.write(name, original), 0o444);
        assert.ok((await user.fails(1, `setup ${tool}`)).message.includes(`${path} is read-only`));
        chmodSync(path, 0o644);
        const report = await user.json(`setup ${tool}`);
        assert.deepEqual([report.isSetUp, report.needsAttention, report.serves.length], [true, false, 1]);
        assert.match(report.notes.at(-1), /level read.*run --proxy/);
        const again = await user.json(`setup ${tool} --dry-run`);
        assert.ok(again.isSetUp && again.files.every(({ action }) => action === 'none'));
        assert.equal((await user.json(`setup ${tool} --remove`)).isSetUp, false);
        assert.equal(textOf(path), original);
        assert.equal(textOf(join(user.bin, 'docker-credential-agent-password')), undefined);
      },
    );
  }

  await t.test('what git itself adds to our block outlives --remove', async () => {
    const env = { GIT_CONFIG_GLOBAL: join(user.dir, 'global') };
    await user.ok('setup git', { env });
    await succeed(user, ['git', 'config', '--global', 'credential.https://github.com.username', 'alice'], {
      env,
    });
    await user.ok('setup git --remove', { env });
    assert.equal(textOf(env.GIT_CONFIG_GLOBAL), '[credential "https://github.com"]\n\tusername = alice\n');
  });
});
