/** What the broker does with tools, whichever transport they come through. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { readTools } from '../../../core/formats/tools/read.ts';
import { fakeHuman, PROOF, rejectsWith, testBroker } from '../../support/broker.ts';
import { callingWorld, KEY } from '../../support/calling.ts';

const { tools } = readTools(
  readFileSync(new URL('../../fixtures/tools.yaml', import.meta.url)),
  'tools.yaml',
);
const REFUND = { charge: 'ch_1', amount: 5000 };

async function toolWorld(t, options) {
  const world = await callingWorld(t, options);
  await world.call('tools.add', { tools, ...PROOF });
  world.tool = (name, values) => world.download('tools.call', { name, arguments: values });
  return world;
}

test('arguments go where the definition says, and the value stays out of the answer', async (t) => {
  const world = await toolWorld(t);
  const { bytes } = await world.tool('refund', REFUND);
  await world.tool('search', { collection: 'é b', text: 'a&limit=999', tags: ['x', 'y'] });
  await world.tool('note', { text: 'a&b=c', metadata: { order: 7 } });
  assert.deepEqual(
    world.upstream.seen.map(({ method, url, body }) => `${method} ${url} ${body}`),
    [
      'POST /v1/charges/ch_1/refunds {"amount":5000,"currency":"usd","reason":"duplicate"}',
      'GET /v1/%C3%A9%20b?filter%5Btext%5D=a%26limit%3D999&tags=x&tags=y&limit=10 ',
      'POST /v1/notes text=a%26b%3Dc&metadata%5Border%5D=7&metadata%5Bsource%5D=agent',
    ],
  );
  assert.equal(world.upstream.seen[0].headers.authorization, `Bearer ${KEY}`);
  assert.equal(world.upstream.seen[1].headers['api-version'], '2');
  assert.ok(!bytes.includes(KEY));
});

test('an argument out of bounds sends nothing', async (t) => {
  const world = await toolWorld(t);
  const refusals = [
    ...[5001, 0, 1.5, '5', [5], null, true, 2 ** 60].map((amount) => ['refund', { ...REFUND, amount }]),
    ...['xch_1', 'ch_1\n', 'ch_1/x'].map((charge) => ['refund', { ...REFUND, charge }]),
    ...[
      { currency: 'usd' },
      { reason: 'other' },
      { extra: 1 },
      { constructor: 1 },
      JSON.parse('{"__proto__":{}}'),
    ].map((more) => ['refund', { ...REFUND, ...more }]),
    ['refund', { charge: 'ch_1' }],
    ...['', '.', '..', 'a/b', 'a\\b', 'a?b', 'a#b', '%2e', 'a;b', '\ud800'].map((collection) => [
      'search',
      { collection },
    ]),
    ['search', { collection: 'a', tags: ['x', 'y', 'z'] }],
    ['search', { collection: 'a', text: 'x'.repeat(21) }],
    ['note', { text: '', metadata: { order: 1, source: 'human' } }],
    ['note', { text: '', weight: 9e-7 }],
  ];
  for (const [name, values] of refusals) {
    await rejectsWith('against_rules', world.tool(name, values), /refuses these arguments/);
  }
  assert.deepEqual(world.upstream.seen, []);
  await world.tool('refund', REFUND);
  assert.equal((await world.call('audit.list', { action: 'http.refused' })).length, refusals.length);
});

test("the grant, the secret's rules and the tool's rate all apply", async (t) => {
  const world = await toolWorld(t, {
    rules: { toolsOnly: true, allow: ['/v1/charges/**', 'GET'], ask: ['GET'] },
  });
  const refused = async () => {
    const { warnings } = await world.call('tools.add', { tools, dryRun: true });
    return warnings.map((warning) => /refuse every call of (\w+)/.exec(warning)[1]);
  };
  assert.deepEqual(await refused(), ['note']);
  await rejectsWith('against_rules', world.http('/v1/charges/ch_1'), /only through its tools/);
  await rejectsWith('against_rules', world.tool('note', { text: '' }), /do not allow POST/);
  await rejectsWith('pending', world.tool('search', { collection: 'a' }));
  for (const amount of [1, 2, 3]) {
    await world.tool('refund', { ...REFUND, amount });
  }
  await rejectsWith('rate_limited', world.tool('refund', REFUND), /the tool refund/);
  await world.call('session.clear');
  await rejectsWith('not_approved', world.tool('refund', REFUND));
  assert.equal(world.upstream.seen.length, 3);
  await world.call('secret.put', {
    id: 'api',
    rules: { allow: ['POST /**/ch_*/refunds', '/v1/orders'] },
    ...PROOF,
  });
  assert.deepEqual(await refused(), ['note']);
});

test('the prompt names every bound, and only a holder of a grant can raise one by calling', async (t) => {
  const human = fakeHuman();
  const world = await callingWorld(t, { host: { prompter: human.prompter } });
  human.shown();
  await world.call('tools.add', { tools });
  const prompt = human.log[0][1].items.join('\n');
  const url = `${world.upstream.origin}/v1/charges/{charge}/refunds`;
  assert.ok(prompt.includes(`refund: POST ${url} with the secret api, at most 3/h`));
  assert.match(
    prompt,
    /described as "Refund part of a charge".*order: any integer, described as "Its number"/s,
  );
  assert.match(prompt, /amount: integer, at least 1, at most 5000\n.*currency: always "usd"/);
  assert.match(prompt, /--tools-only on/);
  const call = () => world.download('tools.call', { name: 'refund', arguments: REFUND });
  human.shown();
  world.broker.file.lock();
  await rejectsWith('locked', world.call('tools.list'));
  assert.deepEqual(human.shown(), []);
  assert.equal((await call()).result.status, 200);
  assert.deepEqual(human.shown(), ['passphrase']);
  await world.call('session.close');
  await rejectsWith('locked', call());
  assert.deepEqual(human.shown(), []);
});

test('the prompts say which restrictions a change or a level would lift', async (t) => {
  const human = fakeHuman();
  const rules = { toolsOnly: true, rate: '5/min', scrub: ['cards'], ask: ['POST', 'DELETE'] };
  const world = await callingWorld(t, { rules, host: { prompter: human.prompter } });
  for (const level of ['read', 'run', 'use']) {
    const { warnings } = await world.call('secrets.request', { references: ['api'], level });
    assert.equal(
      warnings.some(({ kind }) => kind === 'rules-lost'),
      level !== 'use',
    );
  }
  human.shown();
  await world.call('secret.put', {
    id: 'api',
    rules: { toolsOnly: false, rate: '', scrub: [], ask: ['DELETE'] },
  });
  assert.match(
    human.log[0][1].items.join(),
    /This removes: tools only; asking for POST; the rate of 5\/min; scrubbing cards$/,
  );
});

test('the broker checks a definition itself', async (t) => {
  const world = await callingWorld(t);
  const add = (change) => world.call('tools.add', { tools: [{ ...tools[0], ...change }], ...PROOF });
  await rejectsWith('bad_input', add({ url: 'https://other.example/{charge}' }), /do not allow/);
  await rejectsWith('bad_input', add({ url: '/../{charge}' }), /\.\. part/);
  await rejectsWith('bad_input', add({ headers: { Host: 'other.example' } }), /Host/);
  await rejectsWith(
    'bad_input',
    add({ json: { a: { type: 'string', required: true, maximum: 1 } } }),
    /not apply/,
  );
  await rejectsWith('bad_input', add({ secret: 'slack' }), /has no hosts/);
  await rejectsWith('not_found', add({ secret: 'absent' }));
  assert.deepEqual((await world.call('tools.list')).tools, []);
});

test('tools survive a new key, a restore and a rename, and an edited row fails closed', async (t) => {
  const world = await toolWorld(t);
  const listed = await world.call('tools.list');
  assert.equal(listed.tools.length, 3);
  const backup = (await world.download('backup.create', PROOF)).bytes;
  const fresh = testBroker(t);
  await fresh.upload('backup.restore', backup, PROOF);
  assert.deepEqual(await fresh.call('tools.list'), listed);
  await world.call('vault.rotateKey', PROOF);
  assert.deepEqual(await world.call('tools.list'), listed);

  await fresh.call('tools.remove', { names: ['refund'], ...PROOF });
  const merged = await fresh.upload('backup.restore', backup, { ...PROOF, onConflict: 'skip' });
  assert.deepEqual([merged.tools, await fresh.call('tools.list')], [['refund'], listed]);
  await fresh.call('secret.put', { id: 'api', rules: { hosts: ['other.example'] }, ...PROOF });
  await fresh.call('secret.rename', { id: 'api', to: 'shop', ...PROOF });
  assert.deepEqual(
    (await fresh.call('tools.list')).tools.map(({ secret, url }) => [secret, new URL(url).origin]),
    Array(3).fill(['shop', world.upstream.origin]),
  );

  world.edit(
    "UPDATE records SET sealed = (SELECT sealed FROM records WHERE name = 'note') WHERE name = 'refund'",
  );
  await rejectsWith('tampered', world.tool('refund', REFUND));
  assert.deepEqual((await world.call('tools.list')).damaged, ['refund']);
  await world.call('tools.remove', { names: ['refund'], ...PROOF });
  assert.deepEqual((await world.call('tools.list')).damaged, []);
});
