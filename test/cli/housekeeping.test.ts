/** Globs, previews and warnings, through the real CLI. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { userWithSecrets } from '../support/user.ts';

const idsOf = async (user, more = '') => (await user.json(`secrets list ${more}`.trim())).map(({ id }) => id);

test('globs tag, delete and restore many secrets, and a dry run only lists them', async (t) => {
  const user = await userWithSecrets(t);
  await user.prove('secrets edit *o* slack --add-tag old');
  assert.deepEqual(await idsOf(user, '--tag old'), ['notion', 'slack']);
  assert.match((await user.fails(2, 'secret put *o* --tag x')).message, /secrets edit/);
  assert.equal(
    await user.ok('secret delete *i* --dry-run'),
    'This would delete 2 secrets.\ngithub\nnotion\n',
  );
  await user.fails(2, ['secret', 'delete', '*i*', '--purge', ...user.proof]);

  await user.prove('secret delete slack');
  const { deletedAt } = await user.json(['secret', 'delete', '*i*', ...user.proof]);
  assert.deepEqual(await idsOf(user), []);
  await user.prove(`secret restore * --deleted-at ${deletedAt}`);
  assert.deepEqual(await idsOf(user), ['github', 'notion']);
});

test('a rollback is previewed and says what it left, and a broken token is named', async (t) => {
  const user = await userWithSecrets(t);
  await user.prove('secret put slack --generate token --tag later');
  assert.equal(
    await user.ok('secret rollback slack --to 1 --dry-run'),
    'token: gets its earlier value\ntags: with --everything, from "later" back to "chat"\n',
  );
  const rolledBack = await user.run(['secret', 'rollback', 'slack', '--to', '1', ...user.proof]);
  assert.match(rolledBack.stderr, /Its tags stayed .* --everything/);

  await user.prove('token create ci --scope slack --level read');
  assert.match((await user.run('secret show slack')).stderr, /needed by the token ci/);
  await user.prove('secret rename slack chat');
  assert.match(
    (await user.run('token list')).stderr,
    /The token ci has slack in its scope, which matches no secret/,
  );
});
