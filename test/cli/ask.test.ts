import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brokerWithSecrets, fieldsOf, PROOF, rejectsWith } from '../support/broker.ts';
import { needs } from '../support/needs.ts';
import { filesHolding, PASSPHRASE } from '../support/scratch.ts';
import { userWithSecrets } from '../support/user.ts';

test(
  "the human types a missing secret into the broker's terminal, and the agent never sees it",
  needs('terminal'),
  async (t) => {
    const user = await userWithSecrets(t);
    const terminal = user.onTerminal([...user.program, 'broker', 'start', '--headless', '--foreground']);
    await terminal.sees('Waiting for requests');
    const asking = user.ok('secrets ask shop/KEY --requester codex --wait');
    for (const [question, answer] of [
      ['not stored yet', 'all'],
      ['Value of shop/KEY:value', 'planted-typed-in'],
      ['Passphrase: ', PASSPHRASE],
    ]) {
      await terminal.sees(question);
      terminal.type(`${answer}\r`);
    }
    assert.doesNotMatch((await asking) + terminal.output.stdout, /planted/);
    assert.equal(
      await user.ok(['run', '-s', 'shop/KEY', 'sh', '-c', 'echo $KEY; test $KEY = planted-typed-in']),
      '[REDACTED:KEY]\n',
    );
    await user.fails(4, 'secrets get shop/KEY');
    assert.deepEqual(filesHolding(user.home, 'planted'), []);
  },
);

test('with a broker in the background, the value comes with the approval', async (t) => {
  const user = await userWithSecrets(t);
  await user.ok('secrets ask github --field password --field otp --requester codex --level read');
  assert.match(
    (await user.fails(2, ['requests', 'approve', '1', 'all', ...user.proof])).message,
    /has to be typed in/,
  );
  await user.prove('requests approve 1 all --field-stdin otp', { input: '123456\n' });
  assert.deepEqual(Object.keys(await user.json('secrets get github')), ['password', 'otp']);
});

test('supplying a secret needs presence, overwrites nothing, and is asked of the human once', async (t) => {
  const world = await brokerWithSecrets(t);
  const ask = (id, more) => world.call('secrets.ask', { id, ...more });
  const supply = ({ id }, values, proof = PROOF) =>
    world.call('requests.approve', { request: id, selection: 'all', values: fieldsOf(values), ...proof });
  const [first, second] = [await ask('new'), await ask('new', { requester: 'claude' })];
  await rejectsWith('passphrase_required', supply(first, { value: 'v' }, {}));
  for (const values of [{}, { value: '' }, { value: 'v', other: 'v' }]) {
    await rejectsWith('bad_input', supply(first, values));
  }
  await rejectsWith('not_found', world.call('secret.show', { id: 'new' }));
  await supply(first, { value: 'v' });
  const [item] = (await world.call('requests.show', { request: second.id })).items;
  assert.deepEqual([item.status, item.toSupply], ['pending', undefined]);
  await rejectsWith('bad_input', supply(second, { value: 'overwritten' }));
  assert.equal((await supply(second, {})).status, 'approved');

  await rejectsWith('bad_input', supply(await ask('slack'), { token: 'overwritten' }));
  const overtaken = await ask('late');
  await world.put('late', { other: "the agent's own" });
  await rejectsWith('conflict', supply(overtaken, { value: 'v' }));
});
