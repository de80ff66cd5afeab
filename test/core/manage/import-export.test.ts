import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as fc from 'fast-check';
import { readImport } from '../../../core/formats/import/read.ts';
import { jsonLines } from '../../../core/protocol/wire/lines.ts';
import {
  brokerWithSecrets,
  fakeHuman,
  fieldsOf,
  manySecrets,
  PROOF,
  rejectsWith,
} from '../../support/broker.ts';
import { VALUES } from '../../support/user.ts';

const key = (id, value = 'imported') => ({ id, type: 'api_key', fields: fieldsOf({ value }) });

test('an import is all or nothing, whatever stops it', async (t) => {
  const world = await brokerWithSecrets(t);
  const before = world.contents();
  await rejectsWith('conflict', world.import([key('new'), key('slack')]), /already has slack/);
  await rejectsWith('bad_input', world.import([key('new'), key('new')]), /twice/);
  await rejectsWith('bad_input', world.import([key('new'), key('no spaces')]), /secret 2, id/);
  await rejectsWith('limit', world.import([key('new'), key('big', 'x'.repeat(2 ** 20 + 1))]));
  await rejectsWith(
    'bad_input',
    world.upload('secrets.import', Buffer.from('{"planted\n')),
    /^Bad secret 1(?!.*planted)/,
  );
  await rejectsWith('bad_input', world.call('secrets.import'), /takes bytes/);
  assert.deepEqual(await world.import([key('new'), key('slack')], { dryRun: true }), {
    imported: ['new'],
    skipped: [{ name: 'slack', why: 'the vault already has this id' }],
    taken: ['slack'],
    unchanged: [],
    warnings: [],
  });
  assert.deepEqual(world.contents(), before);

  const importing = world.import([...manySecrets(1500), key('raced')]);
  while (!(world.broker.jobs.current?.done > 0)) {
    await nextTurn();
  }
  await world.put('raced', { value: 'first' });
  await rejectsWith('conflict', importing, /raced/);
  assert.equal((await world.call('vault.status')).secrets, 4);
  assert.equal((await world.call('audit.verify')).rows, 5);
});

test('an import asks at most once: not to add, once to unlock, once to overwrite or refer elsewhere', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  await world.import(manySecrets(20));
  assert.deepEqual(human.shown(), []);
  await world.call('vault.lock');
  await world.import([key('a'), key('b'), key('slack')], { onConflict: 'skip' });
  assert.deepEqual(human.shown(), ['passphrase']);

  await world.grant(['github', 'notion']);
  human.shown();
  const referring = {
    id: 'c',
    type: 'note',
    fields: [{ name: 'value', value: 'op://a/b/c', isReference: true }],
  };
  await world.import(
    [key('a', 'again'), { id: 'github', type: 'login', fields: fieldsOf({ password: 'again' }) }, referring],
    { onConflict: 'overwrite' },
  );
  assert.match(
    human.log[0][1],
    /import 3 secrets\nOverwrite a, github\ngithub loses the field username\n.*username.*\n.*url.*\nFetch c:value from op:\/\/a\/b\/c\n/,
  );
  assert.deepEqual(human.shown(), ['os']);
  assert.deepEqual((await world.call('session.status')).approved, ['notion']);
  assert.deepEqual(await world.values('github'), { password: 'again' });
  assert.equal((await world.call('secret.show', { id: 'github' })).url, null);
  await world.call('secret.rollback', { id: 'github', version: 1, ...PROOF });
  assert.equal((await world.values('github')).password, VALUES.github);
});

test('an export names what it takes, is audited for each secret, and never reaches the page', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  await rejectsWith(
    'not_found',
    world.download('secrets.export', { globs: ['slack', 'shop/*'], format: 'json' }),
  );
  await rejectsWith(
    'not_approved',
    world.call('secrets.export', { format: 'json', ...PROOF }, { transport: 'window' }),
  );
  const { bytes } = await world.download('secrets.export', {
    globs: ['*o*', 'slack', 'notion'],
    format: 'json',
  });
  assert.match(human.log[0][1], /export 2 secrets in plain text\nnotion, slack\n/);
  assert.deepEqual(
    JSON.parse(bytes).map(({ fields }) => fields),
    [{ value: VALUES.notion }, { token: VALUES.slack }],
  );
  assert.deepEqual(
    (await world.call('audit.list', { action: 'secret.export' })).map(({ secret }) => secret),
    ['slack', 'notion'],
  );
});

test('export from one vault and import into another is the identity', async (t) => {
  const text = fc.string({
    unit: fc.oneof(
      fc.constantFrom(...'"\',;\t\r\n=#$\\ \0\ufeff'),
      fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
    ),
    maxLength: 12,
  });
  const secret = fc.record({
    type: fc.constantFrom('login', 'api_key', 'note', 'database', 'ssh_key'),
    ...{ title: text, service: text, username: text, url: text },
    tags: fc.uniqueArray(text.filter(Boolean), { maxLength: 3 }),
    fields: fc.uniqueArray(
      fc.record({
        name: fc.constantFrom('username', 'password', 'value', 'totp', 'notes', 'constructor', '7', 'a.b'),
        value: text,
      }),
      { minLength: 1, selector: ({ name }) => name },
    ),
    expiresAt: fc.constantFrom(undefined, '2031-02-03T04:05:06.789Z'),
    disabled: fc.constantFrom(undefined, true),
  });
  const source = await brokerWithSecrets(t);
  const samples = await fc.sample(secret, { seed: 5, numRuns: 200 });
  const { imported } = await source.import(samples.map((each, index) => ({ ...each, id: `p/${index}` })));
  assert.equal(imported.length, 200);
  await source.put(
    'p/ref',
    { note: '' },
    { ...PROOF, references: [{ name: 'value', target: 'aws-sm://prod/db#password' }] },
  );
  const content = async (world) =>
    (await world.download('secrets.export', { globs: ['p/*'], format: 'json', ...PROOF })).bytes.toString();
  for (const format of ['json', 'csv']) {
    const { bytes } = await source.download('secrets.export', { globs: ['p/*'], format, ...PROOF });
    const target = await brokerWithSecrets(t);
    await target.import((await readImport(bytes, { fileName: 'export' })).secrets, PROOF);
    assert.equal(await content(target), await content(source), format);
  }
});

test('a variable sets only the value, and one that changes nothing keeps the history and the grants', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('notion', { note: 'kept' }, { ...PROOF, tags: ['work'] });
  const overwrite = () => world.import([key('notion')], { onConflict: 'overwrite', ...PROOF });
  await overwrite();
  assert.deepEqual(await world.values('notion'), { value: 'imported', note: 'kept' });
  await overwrite();
  assert.partialDeepStrictEqual(await world.call('secret.show', { id: 'notion' }), {
    version: 3,
    tags: ['work'],
  });
  assert.equal((await world.call('grants.list')).length, 1);
});

test('an import or a rotation whose caller has gone is not committed', async (t) => {
  const world = await brokerWithSecrets(t);
  const before = world.contents();
  const origin = { signal: AbortSignal.abort(), incoming: jsonLines([key('new')]) };
  await rejectsWith('conflict', world.call('secrets.import', {}, origin));
  await rejectsWith('conflict', world.call('vault.rotateKey', PROOF, origin));
  assert.deepEqual(world.contents(), before);
});
