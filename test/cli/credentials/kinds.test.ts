/** The kinds of file `aws` and `git-credentials`. */
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { awsKind } from '../../../cli/projects/kinds/aws.ts';
import { gitCredentialsKind } from '../../../cli/projects/kinds/git-credentials.ts';
import { scratch } from '../../support/scratch.ts';

const PAIR = 'aws_access_key_id = AKIAPLANTED\naws_secret_access_key = planted/secret+1\n';

function scratchHome(t) {
  const home = scratch(t).dir;
  Object.assign(process.env, { HOME: home, USERPROFILE: home });
  for (const name of [
    'AWS_CONFIG_FILE',
    'AWS_SHARED_CREDENTIALS_FILE',
    'GIT_CONFIG_GLOBAL',
    'XDG_CONFIG_HOME',
  ]) {
    delete process.env[name];
  }
  return home;
}

/** Protects the text, and asserts that it comes back exactly and that a second pass finds nothing to move. */
async function roundTrip(kind, home, name, text) {
  const place = { prefix: 'user', root: undefined, appDir: join(home, '.agent-password') };
  const path = join(home, name);
  const protection = await kind.protect({ path, bytes: Buffer.from(text) }, place);
  const file = { path, bytes: protection.content };
  const stored = protection.secrets.flatMap(({ id, fields }) =>
    Object.entries(fields).map(([field, value]) => [`${id}:${field}`, { value }]),
  );
  const values = new Map(stored.filter(([reference]) => kind.references(file).includes(reference)));
  assert.equal((await kind.unprotect(file, values, place)).content.toString(), text);
  assert.deepEqual((await kind.protect(file, place)).secrets, []);
  return { ...protection, text: protection.content.toString() };
}

test('each AWS profile with keys becomes one secret', async (t) => {
  const home = scratchHome(t);
  const work =
    '[My Work]\r\n  AWS_Secret_Access_Key:planted=2  \r\n  region=x\r\n  aws_access_key_id=planted3\r\n';
  const tokens = '  aws_session_token = planted4\r\n  aws_security_token = planted4';
  const text = `\ufeff# mine\n[default]\n${PAIR}\n[role]\nrole_arn = r\nsource_profile = default\n${work}${tokens}`;
  const result = await roundTrip(awsKind, home, '.aws/credentials', text);
  assert.deepEqual(
    result.secrets.map(({ id, fields }) => [id, fields]),
    [
      ['user/aws', { access_key_id: 'AKIAPLANTED', secret_access_key: 'planted/secret+1' }],
      [
        'user/my-work/aws',
        { secret_access_key: 'planted=2', access_key_id: 'planted3', session_token: 'planted4' },
      ],
    ],
  );
  assert.doesNotMatch(result.text, /planted/i);
  assert.match(result.text, /\[default\]\ncredential_process = agent-password credential aws user\/aws\n/);
  assert.deepEqual(result.left, []);
});

test('AWS keys that cannot move are named, and stay', async (t) => {
  const home = scratchHome(t);
  mkdirSync(join(home, '.aws'));
  writeFileSync(join(home, '.aws', 'config'), '[profile self]\nrole_arn = r\nsource_profile = self\n');
  const cases = [
    [`[self]\n${PAIR}`, /role_arn/],
    [`[a]\n${PAIR}credential_process = other\n`, /also has a credential_process/],
    ['[a]\naws_secret_access_key = planted\n', /part of a key pair/],
    [`[DEFAULT]\n${PAIR}[a]\n`, /inherits/],
    [`[a]\n${PAIR}  continued\n`, /second line/],
    [`[a]\n${PAIR}aws_session_token = 1\naws_security_token = 2\n`, /differ/],
    ['[a]\n# aws_secret_access_key = planted\n', /in a comment/],
  ];
  for (const [text, why] of cases) {
    const result = await roundTrip(awsKind, home, '.aws/credentials', text);
    assert.equal(result.text, text);
    assert.match(result.left[0].why, why);
  }
  await assert.rejects(
    roundTrip(awsKind, home, '.aws/credentials', PAIR),
    /credentials is malformed \(line 1 /,
  );
});

test("each of git's logins becomes one secret, however it is encoded", async (t) => {
  const home = scratchHome(t);
  const lines = [
    'https://alice:planted%2f%c3%a9@example.com\n',
    'https://bob%40example.com:planted%2F1@example.com\r\n',
    '\n',
    'https://alice:planted:$é%@example.com:8443/team/shop.git\n',
    'https://planted-token:x-oauth-basic@github.com',
  ];
  const { secrets, text, left, companions } = await roundTrip(
    gitCredentialsKind,
    home,
    '.git-credentials',
    lines.join(''),
  );
  assert.deepEqual(
    secrets.map(({ id, url, username, fields }) => [id, url, username, fields.password]),
    [
      ['user/git/example.com/alice', 'https://example.com', 'alice', 'planted/é'],
      ['user/git/example.com/bob@example.com', 'https://example.com', 'bob@example.com', 'planted/1'],
      ['user/git/example.com-8443/alice', 'https://example.com:8443/team/shop.git', 'alice', 'planted:$é%'],
      ['user/git/github.com', 'https://github.com', undefined, 'x-oauth-basic'],
    ],
  );
  assert.doesNotMatch(text + companions[0].after, /planted/);
  assert.deepEqual(left, []);
  assert.match(
    companions[0].after.toString(),
    /example\.com"\]\n\thelper =\n.*\n.* = user\/git\/example\.com\/alice\n/,
  );
});

test("git's lines that cannot move are named by number, and stay", async (t) => {
  const text =
    'smtp://a:planted@example.com\nhttps://planted@example.com\nhttps://planted:@example.com\nhttps://a:%70lanted@example.com\nhttps://a:planted%0a@example.com\n';
  const result = await roundTrip(gitCredentialsKind, scratchHome(t), '.git-credentials', text);
  assert.deepEqual([result.text, result.companions], [text, undefined]);
  assert.deepEqual(
    result.left.map(({ name }) => name),
    ['line 1', 'line 2', 'line 3', 'line 4', 'line 5'],
  );
  assert.doesNotMatch(JSON.stringify(result.left), /planted/);
});
