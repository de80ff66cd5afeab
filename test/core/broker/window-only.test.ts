import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brokerWithSecrets, fakeHuman, PROOF, rejectsWith } from '../../support/broker.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { VALUES } from '../../support/user.ts';

const WINDOW = { transport: 'window' };

test('only the window can reveal, with a proof each time, and each time is in the log', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  const reveal = { id: 'github', fields: ['password'], to: 'screen' };
  await rejectsWith('not_approved', world.call('secret.reveal', { ...reveal, ...PROOF }));
  assert.deepEqual(await world.call('secret.reveal', reveal, WINDOW), { password: VALUES.github });
  await world.call('secret.reveal', { ...reveal, to: 'clipboard' }, WINDOW);
  assert.deepEqual(human.log, [
    ['os', 'show password of github'],
    ['os', 'copy password of github'],
  ]);
  assert.equal((await world.call('audit.list', { action: 'secret.reveal' })).length, 2);
});

test('a new recovery code goes to the socket only against the passphrase, and ends the old one', async (t) => {
  const world = await brokerWithSecrets(t, fakeHuman());
  await rejectsWith('passphrase_required', world.call('vault.newRecoveryCode'));
  const { recoveryCode } = await world.call('vault.newRecoveryCode', {}, WINDOW);
  await rejectsWith(
    'wrong_passphrase',
    world.call('vault.recover', { recoveryCode: world.recoveryCode, newPassphrase: PASSPHRASE }),
  );
  await world.call('vault.recover', { recoveryCode, newPassphrase: PASSPHRASE });
});
