/** One request for many missing secrets: what is stored, what is left, and what happens in the meantime. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hintForModel } from '../../../cli/mcp/hints.ts';
import { agentCaller, brokerWithSecrets, PROOF, rejectsWith } from '../../support/broker.ts';
import { remoteWorld } from '../../support/remote.ts';
import { filesHolding } from '../../support/scratch.ts';

const OTHER = { caller: agentCaller(200, 'claude') };
const typed = (...values) => values.map(([item, name, value]) => ({ item, name, value }));
const states = ({ items }) => items.map((item) => (item.leftEmpty ? 'empty' : item.status));

test('filling many secrets', async (t) => {
  const world = await brokerWithSecrets(t);
  const ask = (references, origin) => world.call('secrets.askMany', { references }, origin);
  const show = ({ id }) => world.call('requests.show', { request: id });
  const missing = async (...references) => (await world.call('secrets.missing', { references })).missing;
  const approve = ({ id }, selection, values, more = {}) =>
    world.call('requests.approve', { request: id, selection, values, thisAgent: true, ...PROOF, ...more });
  const inject = (references, origin) => {
    const variables = references.map((reference, index) => ({ name: `V${index}`, reference }));
    return world.call('secrets.inject', { variables, level: 'run' }, origin);
  };
  const valuesOf = async (references, origin) =>
    (await inject(references, origin)).variables.map(({ value }) => value);

  await t.test('what is typed is stored and approved, and what is left empty is no denial', async () => {
    await world.grant(['slack']);
    const references = ['a/ONE', 'a/db:username', 'a/db:password', 'a/PROD:value', 'slack:hook'];
    assert.deepEqual(await missing(...references, 'slack', 'slack:token', 'no/*'), references);
    const request = await ask(references);
    assert.equal((await ask(references)).id, request.id);
    const values = typed([1, 'value', 'planted-one\r\ntwo\n'], [2, 'password', 'planted-db']);
    const narrow = [{ number: 2, fields: ['password'] }];
    const after = await approve(request, '1,2', values, { narrow, denyRest: true });
    assert.deepEqual(states(after), ['approved', 'approved', 'empty', 'empty']);
    assert.deepEqual(await valuesOf(['a/ONE', 'a/db:password']), ['planted-one\r\ntwo\n', 'planted-db']);
    assert.deepEqual(await missing(...references), ['a/db:username', 'a/PROD:value', 'slack:hook']);
    assert.deepEqual((await inject(['slack:token'])).missing, []);
    const told = [
      after,
      await world.call('requests.list', { all: true }),
      await world.call('audit.list', {}),
    ];
    assert.doesNotMatch(JSON.stringify(told), /planted/);
    assert.deepEqual(filesHolding(world.dir, 'planted-db'), []);
  });

  await t.test('the values must be exactly the missing ones, each for its own item', async () => {
    const request = await ask(['b/ONE', 'b/TWO']);
    for (const values of [
      [{ name: 'value', value: 'for both' }],
      typed([1, 'value', 'x'], [1, 'value', 'y']),
      typed([1, 'value', 'x'], [2, 'value', '']),
      typed([1, 'value', 'x'], [2, 'value', 'y'], [3, 'value', 'z']),
    ]) {
      await rejectsWith('bad_input', approve(request, 'all', values), /b\/ONE:value, b\/TWO:value/);
    }
    assert.deepEqual(states(await approve(request, '2', [{ name: 'value', value: 'two' }])), [
      'pending',
      'approved',
    ]);
    assert.deepEqual(await missing('b/ONE', 'b/TWO'), ['b/ONE']);
    await rejectsWith('bad_input', ask(['b/*']), /Bad id/);
    await rejectsWith('limit', ask(Array.from({ length: 501 }, (_, index) => `many/${index}`)));
  });

  await t.test(
    'a secret that is added meanwhile is not overwritten, and nothing is stored by half',
    async () => {
      const request = await ask(['c/ONE', 'c/TWO']);
      await world.put('c/TWO', { value: 'added meanwhile' });
      await rejectsWith('conflict', approve(request, 'all', typed([1, 'value', 'one'], [2, 'value', 'two'])));
      assert.deepEqual(await missing('c/ONE'), ['c/ONE']);
      const now = await show(request);
      assert.deepEqual(
        now.items.map(({ toSupply }) => toSupply?.fields),
        [['value'], undefined],
      );
      assert.deepEqual(now.warnings.find(({ kind }) => kind === 'own-secret').items, [2]);
      await approve(request, 'all', typed([1, 'value', 'one']));
      assert.deepEqual(await valuesOf(['c/ONE', 'c/TWO']), ['one', 'added meanwhile']);
    },
  );

  await t.test('a typed value does not go into a secret that an agent adds under its id', async () => {
    const request = await ask(['g/ONE:value', 'g/TWO:value']);
    await world.put('g/TWO', { decoy: 'x' }, { rules: { hosts: ['agent.example'] } });
    await show(request);
    const values = typed([1, 'value', 'one'], [2, 'value', 'two']);
    await rejectsWith('conflict', approve(request, 'all', values), /added another secret named g\/TWO/);
    await approve(request, '1', values.slice(0, 1));
    await rejectsWith('conflict', approve(request, '2', values.slice(1)), /added another secret/);
    assert.deepEqual(await missing('g/ONE:value', 'g/TWO:value'), ['g/TWO:value']);
  });

  await t.test('the fields that the human left empty for one agent can be typed for another', async () => {
    const references = ['h/db:username', 'h/db:password'];
    const [first, second] = [await ask(references), await ask(references, OTHER)];
    await approve(first, '1', typed([1, 'password', 'secret']), {
      narrow: [{ number: 1, fields: ['password'] }],
    });
    await approve(second, '1', typed([1, 'username', 'alice']));
    assert.deepEqual(await valuesOf(references, OTHER), ['alice', 'secret']);
  });

  await t.test('of two agents that fill at once, the second needs only what the first left', async () => {
    const references = ['d/ONE', 'd/TWO', 'd/THREE'];
    const [first, second] = [await ask(references), await ask(references, OTHER)];
    await approve(first, '1,3', typed([1, 'value', 'one'], [3, 'value', 'three']), { denyRest: true });
    assert.equal((await inject(['d/ONE'], OTHER)).missing.length, 1);
    await rejectsWith('bad_input', approve(second, 'all', typed([1, 'value', 'other'], [2, 'value', 'two'])));
    await approve(second, 'all', typed([2, 'value', 'two']));
    assert.deepEqual(await valuesOf(references, OTHER), ['one', 'two', 'three']);
  });

  await t.test('a secret that is disabled meanwhile does not hide the request', async () => {
    const request = await ask(['e/ONE', 'e/TWO']);
    await world.put('e/TWO', { value: 'v' });
    await world.call('secret.disable', { id: 'e/TWO' });
    assert.deepEqual(states(await show(request)), ['pending', 'pending']);
    assert.deepEqual(states(await approve(request, '1', typed([1, 'value', 'one']))), [
      'approved',
      'pending',
    ]);
  });

  await t.test('a run names all that it lacks', async () => {
    const all = /lacks 2 of this command's references: f\/ONE:value, slack:hook\..*agent-password fill/;
    await rejectsWith('not_found', inject(['f/ONE:value', 'notion', 'slack:hook']), all);
    const hint = await inject(['f/ONE:value']).catch(hintForModel);
    assert.match(
      hint,
      /agent-password fill\. For a single secret, call ask_for_secret\. See what is stored: list_secrets$/,
    );
  });
});

test('a token learns nothing of what is missing outside its scope', async (t) => {
  const world = await remoteWorld(t);
  const token = await world.token({ scope: ['shop/*'], level: 'read' });
  const answers = (references) =>
    Promise.all([
      world.method(token, 'secrets.missing', { references }),
      world.method(token, 'secrets.askMany', { references }),
      world.method(token, 'secrets.inject', {
        variables: references.map((reference, index) => ({ name: `V${index}`, reference })),
        level: 'run',
      }),
    ]);
  const own = await answers(['shop/A', 'shop/B']);
  assert.deepEqual(
    own.map(({ status }) => status),
    [200, 200, 404],
  );
  assert.match(own[2].text, /shop\/A, shop\/B/);
  const [stored, absent] = [await answers(['shop/A', 'slack']), await answers(['shop/A', 'other'])];
  assert.deepEqual(
    stored.map(({ status, text }) => [status, text.replace('slack', 'other')]),
    absent.map(({ text }) => [403, text]),
  );
});
