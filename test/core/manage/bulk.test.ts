/** Many secrets with one proof, history that keeps its values, and what depends on a secret. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { brokerWithSecrets, fakeHuman, manySecrets, PROOF, rejectsWith } from '../../support/broker.ts';
import { remoteWorld } from '../../support/remote.ts';
import { VALUES } from '../../support/user.ts';

const WINDOW = { transport: 'window' };
const idsOf = async (world, params) => (await world.call('secrets.list', params)).map(({ id }) => id);
const promptOf = (promise) =>
  promise.then(assert.fail, ({ message, prompt }) => [message, ...prompt].join('\n'));

test('tagging, deleting and restoring 200 secrets cost one proof each, and keep every value', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  await world.import(manySecrets(200));
  const all = { globs: ['many/*'] };
  assert.equal(
    (await world.call('secrets.edit', { ...all, addTags: ['Work, old'] }, WINDOW)).changed.length,
    200,
  );
  assert.equal(
    (await world.call('secrets.edit', { ...all, addTags: ['Work, old'] }, WINDOW)).unchanged.length,
    200,
  );
  const { deletedAt } = await world.call('secrets.delete', all, WINDOW);
  assert.deepEqual(await idsOf(world), ['github', 'notion', 'slack']);
  await world.call('secrets.restore', { deletedAt }, WINDOW);
  assert.deepEqual(human.shown(), ['os', 'os', 'os']);
  assert.equal((await idsOf(world, { tags: ['Work, old'] })).length, 200);
  assert.deepEqual(await world.values('many/199'), { value: 'value 199' });
  assert.equal((await world.call('audit.verify')).ok, true);
});

test('a proof for a selection touches no secret that matches only later', async (t) => {
  const human = fakeHuman({ os: 'unavailable' });
  const world = await brokerWithSecrets(t, human);
  const meanwhile = (step) => {
    human.passphrase = () => step().then(() => PROOF.passphrase);
  };
  meanwhile(() => world.put('slack2', { value: 'late' }));
  await world.call('secrets.edit', { globs: ['slack*'], rules: { hosts: ['localhost:1'] } }, WINDOW);
  assert.equal((await world.call('secret.show', { id: 'slack2' })).rules, null);
  meanwhile(() => world.put('slack3', { value: 'later' }));
  await world.call('secrets.delete', { globs: ['slack*'] }, WINDOW);
  assert.deepEqual(await idsOf(world, { glob: 'slack*' }), ['slack3']);

  for (const [name, change] of [
    ['secrets.edit', { addTags: ['x'] }],
    ['secrets.delete', {}],
  ]) {
    meanwhile(() => world.put('notion', { value: name }, PROOF));
    await rejectsWith('conflict', world.call(name, { ids: ['github', 'notion'], ...change }, WINDOW));
    assert.deepEqual((await world.call('secret.show', { id: 'github' })).tags, []);
  }
});

test('one secret that cannot take a change stops all of it, and is named', async (t) => {
  const world = await brokerWithSecrets(t);
  const before = world.contents();
  const edit = (params) => world.call('secrets.edit', { ...params, ...PROOF });
  const rules = { hosts: ['localhost:1'], auth: { scheme: 'bearer', options: { field: 'password' } } };
  await rejectsWith('bad_input', edit({ globs: ['*'], rules }), /notion cannot take/);
  await rejectsWith('not_found', edit({ ids: ['github', 'typo'], addTags: ['x'] }), /typo/);
  await rejectsWith('not_found', edit({ globs: ['github', 'none/*'], addTags: ['x'] }), /none\/\*/);
  await rejectsWith('bad_input', edit({ globs: ['*'] }), /No change/);
  await rejectsWith('bad_input', edit({ addTags: ['x'] }), /No secret is named/);
  assert.deepEqual(world.contents(), before);
});

test('tags leave grants alone, and new rules end them and are spelled out', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.grant(['slack']);
  await world.call('secrets.edit', { globs: ['*'], addTags: ['x'], ...PROOF });
  assert.deepEqual(await world.call('secrets.get', { id: 'slack' }), { token: VALUES.slack });
  const change = { ids: ['slack', 'notion'], rules: { hosts: ['api.example.com'] } };
  assert.match(
    await promptOf(world.call('secrets.edit', change)),
    /slack, notion\nSet the rules of each to hosts: api\.example\.com/,
  );
  await world.call('secrets.edit', { ...change, ...PROOF });
  assert.deepEqual(await world.call('grants.list'), []);
});

test('history keeps ten values, however many edits of tags follow', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const world = await brokerWithSecrets(t);
  const put = (values, more) => {
    t.mock.timers.tick(1);
    return world.put('slack', values, { ...more, ...PROOF });
  };
  for (let value = 2; value <= 12; value += 1) {
    await put({ token: `value ${value}` });
  }
  for (let edit = 0; edit < 25; edit += 1) {
    await put({}, { tags: [`edit ${edit}`] });
  }
  const history = await world.call('secret.history', { id: 'slack' });
  assert.equal(history.length, 19);
  assert.deepEqual(
    history.filter(({ hasOtherValues }) => hasOtherValues).map(({ version }) => version),
    [11, 10, 9, 8, 7, 6, 5, 4, 3],
  );
  await world.call('vault.rotateKey', PROOF);
  await world.call('secret.rollback', { id: 'slack', version: 3, ...PROOF });
  assert.deepEqual(await world.values('slack'), { token: 'value 3' });
});

test('a rollback is previewed, and takes the values alone unless more is chosen', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('slack', { token: 'a mistake', extra: 'x' }, PROOF);
  await world.put(
    'slack',
    {},
    { tags: ['later'], approve: 'each-use', rules: { hosts: ['localhost:1'] }, ...PROOF },
  );
  const { fields, details } = await world.call('secret.compare', { id: 'slack', version: 1 });
  assert.deepEqual(fields, { replaced: ['token'], added: [], removed: ['extra'] });
  assert.deepEqual(
    details.map(({ name }) => name),
    ['tags', 'approval', 'rules'],
  );
  const rollBack = async (version, restore) => {
    const { tags, rules, approve, fields } = await world.call('secret.rollback', {
      id: 'slack',
      version,
      restore,
      ...PROOF,
    });
    return [fields, tags, rules?.hosts, approve];
  };
  assert.deepEqual(await rollBack(1), [['token'], ['later'], ['localhost:1'], 'each-use']);
  assert.deepEqual(await world.values('slack'), { token: VALUES.slack });
  // Version 1 now differs only in its details, so those are what is meant.
  assert.deepEqual(await rollBack(1), [['token'], [], undefined, undefined]);
  assert.deepEqual(await rollBack(3, 'everything'), [
    ['token', 'extra'],
    ['later'],
    ['localhost:1'],
    'each-use',
  ]);
});

test('a label is kept with its field, and goes with it', async (t) => {
  const world = await brokerWithSecrets(t);
  const labels = { question: '秘密の質問' };
  assert.deepEqual((await world.put('bank', { value: 'v', question: 'q' }, { labels })).labels, labels);
  assert.deepEqual((await world.put('bank', { value: 'w' }, PROOF)).labels, labels);
  assert.equal((await world.put('bank', {}, { removeFields: ['question'], ...PROOF })).labels, undefined);
});

test('what a rename or a deletion would break is named before, and marked after', async (t) => {
  const world = await remoteWorld(t);
  await world.provider();
  await world.token({ name: 'exact', scope: ['key'] });
  await world.token({ name: 'wide', scope: ['k*'] });
  const tool = { name: 'ping', description: 'Ping', secret: 'key', method: 'GET', url: '/' };
  await world.call('tools.add', { tools: [tool], ...PROOF });
  await world.grant(['key'], { remember: true });
  const list = async (ids) =>
    (await world.call('dependents.list', { ids })).dependents.map(
      ({ name, problem = 'ok' }) => `${name} ${problem}`,
    );
  assert.deepEqual(await list(['key']), ['exact ok', 'wide ok', 'ping ok', 'chat ok', '/code/shop ok']);
  assert.deepEqual([await list(['slack']), await list()], [[], []]);

  const rename = { id: 'key', to: 'key2' };
  assert.deepEqual((await promptOf(world.call('secret.rename', rename))).match(/Caution: .*/g), [
    'Caution: the token exact will lose key',
    'Caution: this ends the remembered approval for /code/shop',
  ]);
  await world.call('secret.rename', { ...rename, ...PROOF });
  assert.deepEqual(await list(), ['exact missing']);

  assert.match(
    await promptOf(world.call('secret.delete', { id: 'key2' })),
    /token wide.*tool ping.*model chat/s,
  );
  await world.call('secret.disable', { id: 'key2' });
  assert.deepEqual(await list(), ['exact missing', 'ping disabled', 'chat disabled']);
  await world.call('vault.lock');
  assert.match(await promptOf(world.call('secret.delete', { id: 'key2' })), /locked, so it is not known/);
  await world.call('secret.delete', { id: 'key2', ...PROOF });
  const checks = (await world.call('broker.check')).filter(({ name }) => name === 'dependents');
  assert.equal(checks.at(-1).detail, 'The model chat needs key2, which is not in the vault.');
});

test('a sign-in is needed by the secrets that are fetched with it, and one marked each-use is not used', async (t) => {
  const world = await brokerWithSecrets(t);
  const target = `bw://${'0'.repeat(8)}-0000-0000-0000-${'0'.repeat(12)}/password`;
  const program = join(world.dir, 'bw');
  writeFileSync(program, '#!/bin/sh\nexit 1\n', { mode: 0o700 });
  const references = [{ name: 'value', target, program }];
  await world.put('bank', {}, { references, ...PROOF });
  assert.deepEqual((await world.call('dependents.list')).dependents, [
    { kind: 'secret', name: 'bank', secret: 'bitwarden-session', problem: 'missing' },
  ]);
  await world.put('bitwarden-session', { value: 'planted-session' }, { approve: 'each-use' });
  const rename = world.call('secret.rename', { id: 'bitwarden-session', to: 'other' });
  assert.match(await promptOf(rename), /the secret bank will lose bitwarden-session/);
  await rejectsWith('not_approved', world.values('bank'), /cannot sign in/);
});

test('a long selection is named by folder for tags, and id by id for rules', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.import(manySecrets(200));
  const selection = { globs: ['many/*', 'slack'] };
  for (const [name, change] of [
    ['secrets.edit', { addTags: ['x'] }],
    ['secrets.delete', {}],
  ]) {
    assert.match(
      await promptOf(world.call(name, { ...selection, ...change })),
      /^200 secrets under many\/; slack$/m,
    );
  }
  const forRules = await promptOf(
    world.call('secrets.edit', { ...selection, rules: { hosts: ['other.example'] } }),
  );
  assert.deepEqual([forRules.match(/many\/\d+/g).length, /, slack$/m.test(forRules)], [200, true]);
});

test('rules that leave out the host of a model are warned of, and the model is marked', async (t) => {
  const world = await remoteWorld(t);
  await world.provider();
  const change = { id: 'key', rules: { hosts: ['other.example'] } };
  assert.match(await promptOf(world.call('secret.put', change)), /the model chat needs key/);
  await world.call('secret.put', { ...change, ...PROOF });
  assert.deepEqual((await world.call('dependents.list')).dependents, [
    { kind: 'model', name: 'chat', secret: 'key', problem: 'rules' },
  ]);
});
