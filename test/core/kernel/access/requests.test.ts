import assert from 'node:assert/strict';
import { test } from 'node:test';
import { UNVERIFIED } from '../../../../core/kernel/callers/identify.ts';
import { agentCaller, brokerWithSecrets, PROOF, rejectsWith } from '../../../support/broker.ts';

const summary = ({ items }) =>
  items.map(({ number, id, fields, status }) => `${number} ${id} ${fields} ${status}`);

test('globs are expanded at filing, and a secret is one item however often it is named', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('shop/prod/A', { value: 'a' });
  await world.put('shop/dev/B', { value: 'b', note: 'n' });
  const request = await world.request(['github:password', 'shop/*:value', 'github:username']);
  const expected = [
    '1 github username,password pending',
    '2 shop/dev/B value pending',
    '3 shop/prod/A value pending',
  ];
  assert.deepEqual(summary(request), expected);
  await world.put('shop/prod/LATER', { value: 'c' });
  await world.put('github', { otp: 'added later' }, { type: 'login', ...PROOF });
  await world.call('requests.approve', { request: request.id, selection: 'all', ...PROOF });
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'shop/prod/LATER' }));
  assert.deepEqual(Object.keys(await world.call('secrets.get', { id: 'github' })), ['username', 'password']);
  for (const reference of ['nothing', 'github:nothing', 'nothing/*', 'GITHUB']) {
    await rejectsWith('not_found', world.request(['slack', reference]));
  }
});

test('identical pending requests from one caller are one request', async (t) => {
  const world = await brokerWithSecrets(t);
  const ids = [
    await world.request(['slack']),
    await world.request(['slack:token']),
    await world.request(['slack'], { level: 'use' }),
    await world.request(['slack'], {}, { caller: agentCaller(200) }),
  ].map(({ id }) => id);
  assert.deepEqual(ids, [1, 1, 2, 3]);
  await world.call('requests.deny', { request: 1 });
  assert.equal((await world.request(['slack'])).id, 4);
  world.restart();
  assert.equal((await world.request(['slack'])).id, 5);
});

test('deleting a secret removes its items, and the others keep their numbers', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.request(['github', 'slack', 'notion']);
  const waiting = world.call('requests.wait', { request: (await world.request(['slack'])).id, seconds: 60 });
  await world.call('secret.delete', { id: 'slack', ...PROOF });
  assert.equal((await waiting).status, 'denied');
  assert.deepEqual(summary(await world.call('requests.show', { request: 1 })), [
    '1 github username,password pending',
    '3 notion value pending',
  ]);
  await rejectsWith(
    'bad_input',
    world.call('requests.approve', { request: 1, selection: '1-3', ...PROOF }),
    /Item 2 .* removed/,
  );
});

test('an approval can narrow a request and never widen it', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.request(['github:username'], { level: 'run' });
  const approve = (terms) =>
    world.call('requests.approve', { request: 1, selection: '1', ...PROOF, ...terms });
  await rejectsWith('bad_input', approve({ level: 'read' }));
  await rejectsWith('bad_input', approve({ narrow: [{ number: 1, fields: ['password'] }] }));
  assert.deepEqual((await approve({ level: 'use' })).items[0].granted, {
    ...{ fields: ['username'], level: 'use' },
    ...{ holder: 'session', once: false, seconds: undefined, remembered: false },
  });
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'github' }), /at level use, not read/);
});

for (const [name, change] of Object.entries({
  'a date that is set back': { date: -3_600_000, monotonic: 61_000, sinceBoot: 61_000 },
  'sleep, which stops the monotonic clock': { date: 61_000, monotonic: 0, sinceBoot: 61_000 },
  'sleep and a date that is set back': { date: -3_600_000, monotonic: 0, sinceBoot: 61_000 },
})) {
  test(`a timed grant is not extended by ${name}`, async (t) => {
    const world = await brokerWithSecrets(t);
    await world.grant(['slack'], { seconds: 60 });
    assert.ok(await world.call('secrets.get', { id: 'slack' }));
    for (const [clock, by] of Object.entries(change)) {
      world.now[clock] += by;
    }
    await rejectsWith('not_approved', world.call('secrets.get', { id: 'slack' }));
  });
}

test('of many reads at once, one gets a one-use grant, also when they wait for an unlock', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack'], { once: true });
  await world.call('vault.lock');
  await rejectsWith('passphrase_required', world.call('secrets.get', { id: 'slack' }));
  const reads = await Promise.allSettled(
    [1, 2, 3].map(() => world.call('secrets.get', { id: 'slack', ...PROOF })),
  );
  assert.deepEqual(reads.map(({ status }) => status).sort(), ['fulfilled', 'rejected', 'rejected']);
});

test('a grant cannot be bound to a caller that the kernel did not name', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.request(['slack'], {}, { caller: UNVERIFIED });
  await rejectsWith(
    'bad_input',
    world.call('requests.approve', { request: 1, selection: '1', thisAgent: true, ...PROOF }),
  );
});

test('each limit admits its bound, and names itself just past it', async (t) => {
  const world = await brokerWithSecrets(t);
  world.broker.file.open().database.pragma('synchronous = OFF');
  const manyFields = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, 'v']));
  for (let index = 0; index < 500; index += 1) {
    await world.put(`many/${index}`, { value: 'v' });
  }
  const limits = [
    [/1 MiB/, (over) => world.put(`big${over}`, { value: `${'é'.repeat(2 ** 19)}${'x'.repeat(over)}` })],
    [/256 fields/, (over) => world.put('wide', over ? { extra: 'v' } : manyFields(256))],
    [/64 characters/, (over) => world.request(['slack'], { requester: 'x'.repeat(64 + over) })],
    [/1,000 characters/, (over) => world.request(['slack'], { reason: 'x'.repeat(1000 + over) })],
    [/500 items/, (over) => world.request(over ? ['many/*', 'slack'] : ['many/*'])],
  ];
  for (const [message, attempt] of limits) {
    await attempt(0);
    await rejectsWith('limit', attempt(1), message);
  }
  for (let index = 3; index < 200; index += 1) {
    await world.request(['slack'], { reason: String(index) });
  }
  await rejectsWith('limit', world.request(['notion']), /200 pending/);
});

test('a request that lost an item never counts as all approved', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.request(['slack', 'notion']);
  await world.request(['slack', 'notion'], { requester: 'other' });
  await world.call('requests.deny', { request: 1, selection: '1' });
  await world.call('secret.delete', { id: 'slack', ...PROOF });
  for (const request of [1, 2]) {
    assert.equal(
      (await world.call('requests.approve', { request, selection: '2', ...PROOF })).status,
      'denied',
    );
  }
});
