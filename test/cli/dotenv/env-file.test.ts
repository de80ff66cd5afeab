import assert from 'node:assert/strict';
import {
  appendFileSync,
  chmodSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import dotenv from 'dotenv';
import { needs } from '../../support/needs.ts';
import { CLI, userWithSecrets } from '../../support/user.ts';

const HARD = `$HOME $(id) 'single' "double" # hash\nsecond line é鍵\\`;

test('the executable itself writes a file that does not exist yet, in each format', needs(), async (t) => {
  const user = await userWithSecrets(t, { program: [CLI] });
  await user.ok([
    'secret',
    'put',
    'shop/KEY',
    '--type',
    'note',
    '--field',
    `value=${HARD}`,
    '--field',
    'line= `a` "b" #$c',
  ]);
  await user.grant('shop/KEY');
  const read = (name) => readFileSync(join(user.project, name), 'utf8');

  assert.deepEqual((await user.json('secrets get shop/KEY --env-file a.env')).variables, ['KEY', 'KEY_LINE']);
  assert.equal((await user.spawn('sh', ['-c', '. ./a.env; printenv KEY']).finished).stdout, `${HARD}\n`);
  await user.ok('secrets get shop/KEY --field value=RENAMED --env-file b.env --env-format dotenv');
  assert.deepEqual(dotenv.parse(read('b.env')), { RENAMED: HARD });
  await user.ok('secrets get shop/KEY --field line --env-file c.env --env-format docker');
  assert.match(read('c.env'), /^(#.*\n)+KEY_LINE= `a` "b" #\$c\n$/);

  assert.deepEqual((await user.json('secrets get shop/KEY:line --env-file a.env')).dropped, ['KEY']);

  await user.fails(2, 'secrets get shop/KEY --env-file d.env --env-format docker');
  await user.fails(2, 'secrets get shop/KEY --field value=SAME --field line=SAME --env-file d.env');
  await user.fails(2, 'secrets get shop/KEY --field value=$(id) --env-file d.env');
  assert.deepEqual(readdirSync(user.project), ['a.env', 'b.env', 'c.env']);
});

test(
  "a user's own file, an edited one and a link are left alone, and spend no one-use grant",
  needs(),
  async (t) => {
    const user = await userWithSecrets(t, { program: [CLI] });
    const path = (name) => join(user.project, name);
    await user.grant('notion');
    await user.grant('slack', '--once');
    // Node would load this file, and die of it, if it took --env-file for its own.
    writeFileSync(path('.env'), 'NODE_OPTIONS=--require=/nowhere\n');
    symlinkSync(path('target'), path('link.env'));
    await user.ok('secrets get notion --env-file ours.env');
    await user.ok('secrets get notion --env-file ours.env');
    appendFileSync(path('ours.env'), 'PORT=80\n');

    assert.match((await user.fails(2, 'secrets get slack --env-file .env')).hint, /--force/);
    assert.match((await user.fails(2, 'secrets get slack --env-file ours.env')).message, /edited/);
    assert.match(
      (await user.fails(2, 'secrets get slack --env-file link.env --force')).message,
      /symbolic link/,
    );
    await user.fails(2, 'secrets get slack --env-file missing/a.env');
    assert.equal(readFileSync(path('.env'), 'utf8'), 'NODE_OPTIONS=--require=/nowhere\n');
    assert.deepEqual(readdirSync(user.project), ['.env', 'link.env', 'ours.env']);

    chmodSync(path('.env'), 0o644);
    await user.ok('secrets get slack --env-file .env --force');
    assert.equal(statSync(path('.env')).mode & 0o777, 0o600);
    await user.fails(4, 'secrets get slack');
  },
);
