import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { MIGRATIONS } from '../../../../core/kernel/vault/migrations.ts';
import { testBroker } from '../../../support/broker.ts';
import { ROOT } from '../../../support/user.ts';
import { decryptVault } from './decryptor.ts';

for (let format = 1; format <= MIGRATIONS.length; format += 1) {
  test(`the frozen vault of format ${format} opens whole, by passphrase and by recovery code`, async (t) => {
    const fixture = join(ROOT, 'test', 'fixtures', `vault-${format}`);
    const { passphrase, recoveryCode, auditRows, secrets } = JSON.parse(
      readFileSync(`${fixture}.json`, 'utf8'),
    );
    const world = testBroker(t);
    world.useCopyOf(`${fixture}.db`);
    const verdict = await world.call('audit.verify', { passphrase });
    assert.deepEqual([verdict.ok, verdict.rows], [true, auditRows + 1]);
    await world.grant(['*'], { passphrase });
    assert.equal((await world.call('secrets.list')).length, secrets.length);
    for (const { values, ...metadata } of secrets) {
      assert.partialDeepStrictEqual(await world.call('secret.show', { id: metadata.id }), metadata);
      assert.deepEqual(await world.call('secrets.get', { id: metadata.id }), values);
    }
    world.restart();
    await world.call('vault.recover', { recoveryCode, newPassphrase: 'a new passphrase' });
  });
}

test('a frozen vault with history, rules, tools, models, a token and a rotated key opens whole', async (t) => {
  const fixture = join(ROOT, 'test', 'fixtures', 'vault-1-full');
  const { passphrase, frozenAt, token, answers } = JSON.parse(readFileSync(`${fixture}.json`, 'utf8'));
  t.mock.timers.enable({ apis: ['Date'], now: Date.parse(frozenAt) });
  const world = testBroker(t);
  world.useCopyOf(`${fixture}.db`);
  const { secrets } = decryptVault(world.path, 'passphrase', passphrase);
  assert.deepEqual(secrets[0].values, { value: 'made-up second key' });

  assert.equal((await world.call('audit.verify', { passphrase })).ok, true);
  for (const { method, params, result } of answers) {
    assert.partialDeepStrictEqual(await world.call(method, params), result);
  }
  await world.call('secret.rollback', { id: 'api', version: 1, passphrase });
  const { url } = await world.call('serve.status');
  const reply = await fetch(`${url}/api/v1/variables/api`, { headers: { 'x-api-key': token } });
  assert.equal((await reply.json()).value, 'made-up first key');
});
