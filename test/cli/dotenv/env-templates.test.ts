// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the templates of env files
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { writeProject } from '../../support/env-project.ts';
import { needs } from '../../support/needs.ts';
import { userWithSecrets } from '../../support/user.ts';

const MOVED = [
  'API_TOKEN=tok_0123456789abcdefXYZ',
  'GOOGLE_APPLICATION_CREDENTIALS=${HOME}/gcp/key.json',
  'JWT_SECRET=${JWT_OVERRIDE:-Qw7rTy9uIo2p}',
  'BASIC_AUTH=${API_TOKEN}:x-oauth',
  'GH_TOKEN=${API_TOKEN}',
  '',
].join('\n');
const NAMES = 'GOOGLE_APPLICATION_CREDENTIALS JWT_SECRET BASIC_AUTH GH_TOKEN';
const expanded = (user) =>
  `${user.home}/gcp/key.json\nQw7rTy9uIo2p\ntok_0123456789abcdefXYZ:x-oauth\ntok_0123456789abcdefXYZ\n`;

async function withProject(t, files) {
  const user = await userWithSecrets(t);
  return { user, ...writeProject(user.project, files) };
}

for (const [title, files, options] of [
  ["the project's loader", { 'app.py': 'from dotenv import load_dotenv\nload_dotenv()\n' }, ''],
  ['the dialect that protect was given', {}, ' --dialect compose'],
]) {
  test(`templates expand by ${title}, and come back to the byte`, needs(), async (t) => {
    const { user, text } = await withProject(t, { '.env': MOVED, ...files });
    await user.ok(`protect${options}`);
    assert.doesNotMatch(text('.env'), /tok_|Qw7|^GH_TOKEN/m);
    await user.grant('shop/*');
    assert.equal(await user.ok(`run --no-mask printenv ${NAMES}`), expanded(user));
    assert.equal(
      await user.ok('run printenv JWT_SECRET GH_TOKEN'),
      '[REDACTED:JWT_SECRET]\n[REDACTED:API_TOKEN]\n',
    );
    assert.equal(
      await user.ok('run --no-mask printenv JWT_SECRET', { env: { JWT_OVERRIDE: 'other' } }),
      'other\n',
    );
    await user.prove('unprotect');
    assert.equal(text('.env'), MOVED);
  });
}

test('with no loader in sight, a stored template is not guessed at', needs(), async (t) => {
  const { user } = await withProject(t, { '.env': MOVED });
  assert.match(
    (await user.json('protect')).warnings.join('\n'),
    /JWT_SECRET on line 3 of \.env is a template.*--dialect/,
  );
  await user.grant('shop/*');
  const { code, stderr } = await user.run('run true');
  assert.equal(code, 125);
  assert.match(stderr, /JWT_SECRET on line 3 of \.env is a template.*--dialect/s);
  assert.equal(await user.ok(`run --no-mask --dialect python printenv ${NAMES}`), expanded(user));
});

test('a template takes any field of a secret', needs(), async (t) => {
  const { user } = await withProject(t, { '.env': 'PW=agent-password:slack:token\nU=pg://u:${PW}@h\n' });
  await user.grant('slack');
  assert.equal(await user.ok('run --dialect compose printenv U'), 'pg://u:[REDACTED:PW]@h\n');
});

test('a value that replaces a template is taken as it is', needs(), async (t) => {
  const files = {
    '.env': 'DB_PASSWORD=${OTHER:-planted-1}\n',
    'package.json': { dependencies: { next: '16' } },
  };
  const { user, text } = await withProject(t, files);
  await user.ok('protect');
  await user.prove(['secret', 'put', 'shop/DB_PASSWORD', '--field', 'value=new$word']);
  await user.grant('shop/*');
  assert.equal(await user.ok('run --no-mask printenv DB_PASSWORD'), 'new$word\n');
  await user.prove('unprotect');
  assert.equal(text('.env'), 'DB_PASSWORD=new\\$word\n');
});

test(
  'a released reference that a loader would take for the value stops run, and protect mends it',
  needs(),
  async (t) => {
    const { user, text } = await withProject(t, {
      '.env': 'JWT_SECRET=agent-password:slack:token # signs\n',
      'app.js': "// The settings\nif (false) require('dotenv').config({ override: true });",
    });
    await user.grant('slack');
    const { code, stderr } = await user.run('run node app.js');
    assert.equal(code, 125);
    assert.match(
      stderr,
      /app\.js line 2 loads \.env with override, so JWT_SECRET would be the reference.*protect \.env/s,
    );
    assert.equal(await user.ok('run printenv JWT_SECRET'), '[REDACTED:JWT_SECRET]\n');
    assert.deepEqual((await user.json('protect')).hidden, ['JWT_SECRET']);
    assert.equal(text('.env'), '#vault:JWT_SECRET=agent-password:slack:token # signs\n');
    await user.ok('run node app.js');
  },
);

test('protect names the line that would keep a program from its secret', needs(), async (t) => {
  const { user, text } = await withProject(t, {
    '.env': 'API_TOKEN=changeme\n',
    '.env.local': 'API_TOKEN=planted-1\nOTHER_TOKEN=planted-2\n',
    'app.py': "from dotenv import dotenv_values\n\nconfig = dotenv_values('.env.local')\n",
  });
  assert.match(
    (await user.fails(1, 'protect .env.local')).message,
    /^app\.py line 3 takes its values straight from the file/,
  );
  assert.equal((await user.json('protect .env.local --force --dry-run')).protected.length, 2);

  writeProject(user.project, {
    'app.py': "import dotenv\ndotenv.load_dotenv('.env.local')\ndotenv.load_dotenv()\n",
  });
  assert.match(
    (await user.json('protect .env.local --dry-run')).warnings.join('\n'),
    /Without run, a program would silently take API_TOKEN on line 1 of \.env instead/,
  );

  const code =
    "from dotenv import load_dotenv\nfor name in ['.env', '.env.local']:\n  load_dotenv(name, override=True)\n";
  writeProject(user.project, { 'app.py': code });
  assert.match(
    (await user.json('protect .env.local')).warnings[0],
    /^API_TOKEN was left in the file\. app\.py line 3 loads \.env with override.*its line 1/,
  );
  assert.equal(
    text('.env.local'),
    'API_TOKEN=planted-1\n#vault:OTHER_TOKEN=agent-password:shop/local/OTHER_TOKEN:value\n',
  );
});

test(
  'a value of several lines without quotes stays whole, and no part of it is printed',
  needs(),
  async (t) => {
    const body = 'cGxhbnRlZHBsYW50ZWRwbGFudGVk\ncGxhbnRlZA==';
    for (const loose of [
      `-----BEGIN PRIVATE KEY-----\n${body}\n-----END PRIVATE KEY-----`,
      `c3RhcnRzaGVyZQ\n${body}`,
      '{\n  "key": "cGxhbn"\n}',
    ]) {
      const content = `SIGNING=${loose}\nAPI_TOKEN=planted-1\n`;
      const { user, text } = await withProject(t, { '.env': content });
      const { stdout, stderr } = await user.run('protect');
      assert.match(stderr, /SIGNING on line 1 goes on for several lines without quotes.*left in the file/);
      assert.equal(
        text('.env'),
        content.replace(/API_TOKEN.*/, '#vault:API_TOKEN=agent-password:shop/API_TOKEN:value'),
      );
      await user.grant('shop/*');
      assert.doesNotMatch(stdout + stderr + JSON.stringify(await user.run('run true')), /cGxhbn/);
    }
  },
);

test('a secret that run may not set by itself is left in the file, or named', needs(), async (t) => {
  const content = 'HTTPS_PROXY=http://me:planted-1@proxy\nLD_SDK_KEY=planted-2\n';
  const { user } = await withProject(t, { '.env': content });
  const first = await user.json('protect');
  assert.deepEqual([first.protected.map(({ name }) => name), first.kept], [['LD_SDK_KEY'], ['HTTPS_PROXY']]);
  await user.ok('protect --secret HTTPS_PROXY');
  await user.grant('shop/*');
  const { stdout, stderr } = await user.run('run printenv LD_SDK_KEY');
  assert.equal(stdout, '[REDACTED:LD_SDK_KEY]\n');
  assert.match(stderr, /HTTPS_PROXY on line 1 of \.env is not set.*--env-file \.env/);
});
