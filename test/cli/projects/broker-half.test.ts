import assert from 'node:assert/strict';
import { test } from 'node:test';
import { digestOfValues } from '../../../core/formats/values-digest.ts';
import { connectToBroker, exchange } from '../../../core/socket/client.ts';
import { needs } from '../../support/needs.ts';
import { userWithSecrets } from '../../support/user.ts';

test('secrets.protect stores types, fields and metadata, and guards the metadata', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const call = async (method, params) => exchange(await connectToBroker(user.appDir), method, params);
  const value = 'planted-0123456789abcdef';
  const fields = [{ name: 'password', value }];
  const login = { id: 'new/login', type: 'login', username: 'alice', fields, variables: { PW: 'password' } };
  const first = { id: 'new/first', value };

  for (const [secret, message] of [
    [{ ...login, url: `https://alice:${value}@git.example` }, /a password in the URL/],
    [{ ...login, username: value }, /a secret in the username/],
    [{ ...login, id: `new/${value}` }, /a secret in the id/],
    [{ ...login, variables: { PW: 'token' } }, /does not have/],
    [{ ...login, value }, /either value or fields/],
    [{ ...login, rules: { hosts: [] } }, /rules/],
  ]) {
    await assert.rejects(call('secrets.protect', { secrets: [first, secret] }), {
      code: 'bad_input',
      message,
    });
  }
  assert.deepEqual(await call('secrets.list', { glob: 'new/*' }), []);

  assert.deepEqual(await call('secrets.protect', { secrets: [login] }), [
    { id: login.id, sha256: digestOfValues([value]) },
  ]);
  await call('secrets.protect', { secrets: [{ id: 'shop2024/DB_PASSWORD', value: 'shop2024' }] });
  const shown = await call('secret.show', { id: login.id });
  assert.deepEqual(
    [shown.type, shown.fields, shown.variables],
    ['login', ['username', 'password'], login.variables],
  );
  await assert.rejects(call('secrets.protect', { secrets: [login] }), { code: 'passphrase_required' });
});
