import assert from 'node:assert/strict';
import { test } from 'node:test';
import { userWithSecrets } from '../../support/user.ts';

test('deleting a file is advised only when all of it came in without a doubt', async (t) => {
  const user = await userWithSecrets(t);
  const reminder = async (input, options = '') =>
    (await user.json(`import - ${options}`.trim(), { input })).reminder;
  assert.match(await reminder('title,password\na,planted\n'), /Delete it/);
  const history = {
    encrypted: false,
    items: [{ type: 1, name: 'd', passwordHistory: [{ password: 'planted' }] }],
  };
  for (const kept of [
    await reminder('title,password\na,other\nb,planted\n', '--on-conflict skip'),
    await reminder('title,password\nc,planted\nd,plan,ted\n'),
    await reminder(JSON.stringify(history)),
    await reminder('A=planted\nB=planted\nnot a variable\n'),
  ]) {
    assert.match(kept, /still plaintext.*Keep it/);
    assert.doesNotMatch(kept, /delete/i);
  }

  const before = await user.json('secrets list');
  const refusal = await user.fails(2, 'import -', {
    input: '{"v":"1","logins":[{"id":"x","pw":"planted"}]}',
  });
  assert.doesNotMatch(JSON.stringify(refusal), /delete|planted/i);
  assert.deepEqual(await user.json('secrets list'), before);
});

test("a 1Password API Credential's credential is its main field, in any language", async (t) => {
  const user = await userWithSecrets(t);
  const fields = [
    { id: 'username', title: 'Benutzername', value: { string: 'ops' } },
    { id: 'credential', title: 'Anmeldedaten', value: { concealed: 'planted-credential' } },
  ];
  const item = { categoryUuid: '112', overview: { title: 'Api' }, details: { sections: [{ fields }] } };
  await user.ok('import -', { input: JSON.stringify({ accounts: [{ vaults: [{ items: [item] }] }] }) });
  await user.prove('secret put api --host api.example');
  await user.grant('api');
  await user.ok([
    'run',
    '-e',
    'KEY=api',
    '--',
    process.execPath,
    '-e',
    'process.exit(process.env.KEY.length - 18)',
  ]);
});
