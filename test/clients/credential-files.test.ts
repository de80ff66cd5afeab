/** Git and the AWS CLI before `protect` of their files of logins, after it, and after `unprotect`. */
import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { succeed } from '../support/clients.ts';
import { helperUser } from '../support/credentials.ts';
import { startGitHost } from '../support/git-host.ts';
import { needs } from '../support/needs.ts';
import { startUpstream } from '../support/upstream.ts';
import { S3_KEYS, S3_REGION, startS3 } from './servers/s3.ts';

const textsOf = (paths) => paths.map((path) => readFileSync(path, 'utf8'));

test("git's stored logins", needs('git'), async (t) => {
  const user = await helperUser(t);
  const root = join(user.dir, 'repositories');
  const tokens = ['planted-first-0123456789', 'planted/second:9876543210'];
  const hosts = await Promise.all(tokens.map((token) => startGitHost(t, { style: 'github', root, token })));
  const lineOf = (index, username, token = tokens[index]) =>
    `http://${username}:${encodeURIComponent(token).toLowerCase()}@${encodeURIComponent(hosts[index].host).toLowerCase()}\n`;
  const settings = user.write(
    '.gitconfig',
    '[user]\nname = Test\nemail = test@example.com\n[credential]\nhelper = store',
  );
  await succeed(user, ['sh', '-ec', 'git init -b main; git commit --allow-empty -m Start']);
  await succeed(user, ['git', 'clone', '--bare', '.', join(root, 'shop.git')]);
  const listing = async (index) =>
    (await succeed(user, ['git', 'ls-remote', `${hosts[index].origin.toLowerCase()}/shop.git`])).stdout;
  const listings = async () => [await listing(0), await listing(1)];
  const writeFiles = () => [
    user.write('.git-credentials', lineOf(0, 'alice') + lineOf(0, 'bob', 'planted-unused')),
    user.write('.config/git/credentials', lineOf(0, 'carol', 'planted-outranked') + lineOf(1, 'alice')),
  ];
  writeFiles();
  const before = await listings();
  // Git has copied the second host's login into the first file, and spells it as we do.
  assert.ok(textsOf([join(user.home, '.git-credentials')])[0].includes(lineOf(1, 'alice')));
  const files = [...writeFiles(), settings];
  const original = textsOf(files);

  await user.ok('protect --all --user');
  await user.grant('user/*');
  assert.deepEqual(await listings(), before);
  assert.doesNotMatch(textsOf(files).join(''), /planted/);
  assert.match((await user.json('setup git --remove')).notes[0], /that protect moved still go through/);
  await user.prove('unprotect --all --user');
  assert.deepEqual(textsOf(files), original);

  rmSync(settings);
  await user.prove(['protect', files[0]]);
  assert.equal(await listing(0), before[0]);
  await user.prove(['unprotect', files[0]]);
  assert.deepEqual([textsOf([files[0]])[0], existsSync(settings)], [original[0], false]);
});

/** Has the AWS CLI's own library assume the role, since this release of the CLI cannot be given another address for STS. */
const ASSUME_ROLE = `
import sys, awscli, botocore.session
session = botocore.session.Session(profile='admin')
create = session.create_client
session.create_client = lambda service, **more: create(service, **{**more, 'endpoint_url': sys.argv[1]})
print(session.get_credentials().access_key)`;

const ROLE = `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>ASIAROLE</AccessKeyId>
<SecretAccessKey>role</SecretAccessKey><SessionToken>role</SessionToken><Expiration>2099-01-01T00:00:00Z</Expiration>
</Credentials></AssumeRoleResult></AssumeRoleResponse>`;

test("AWS's profiles", needs('aws'), async (t) => {
  const user = await helperUser(t);
  const s3 = await startS3(t);
  const sts = await startUpstream(t, { answer: (_request, response) => response.end(ROLE) });
  s3.put('bucket/orders.txt', Buffer.from('three orders'));
  const pair = `aws_access_key_id = ${S3_KEYS.access_key_id}\naws_secret_access_key = ${S3_KEYS.secret_access_key}\n`;
  const files = [
    user.write(
      'elsewhere/keys',
      `# Mine\n[default]\n${pair}\n[work]\n${pair}aws_session_token=planted-session`,
    ),
    user.write(
      '.aws/config',
      '[profile admin]\nrole_arn = arn:aws:iam::123456789012:role/admin\nsource_profile = work\n',
    ),
  ];
  Object.assign(user.env, {
    AWS_SHARED_CREDENTIALS_FILE: files[0],
    AWS_DEFAULT_REGION: S3_REGION,
    AWS_MAX_ATTEMPTS: '1',
  });
  const original = textsOf(files);
  async function results() {
    const download = ['/usr/bin/aws', '--endpoint-url', s3.origin, 's3', 'cp', 's3://bucket/orders.txt', '-'];
    const outputs = [
      await succeed(user, download),
      await succeed(user, ['/usr/bin/python3', '-c', ASSUME_ROLE, sts.origin]),
    ];
    const { headers } = sts.seen.pop();
    return [
      ...outputs.map(({ stdout }) => stdout),
      /Credential=(\w+)/.exec(headers.authorization)[1],
      headers['x-amz-security-token'],
    ];
  }
  const expected = ['three orders', 'ASIAROLE\n', S3_KEYS.access_key_id, 'planted-session'];
  assert.deepEqual(await results(), expected);

  await user.ok(['protect', files[0]]);
  assert.doesNotMatch(textsOf(files).join(''), /planted/i);
  await user.grant('user/aws user/work/aws');
  assert.deepEqual(await results(), expected);
  await user.prove(['unprotect', files[0]]);
  assert.deepEqual(textsOf(files), original);
});
