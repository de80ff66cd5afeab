/** Tags and rules in an import, and undoing one. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readImport } from '../../../core/formats/import/read.ts';
import { LIMITS } from '../../../core/protocol/limits.ts';
import {
  brokerWithSecrets,
  fakeHuman,
  fieldsOf,
  manySecrets,
  PROOF,
  rejectsWith,
} from '../../support/broker.ts';
import { exportOf, promptOf } from '../../support/sharing.ts';

const OVERWRITE = { onConflict: 'overwrite', ...PROOF };
const RULES = { hosts: ['api.github.com'], auth: { scheme: 'bearer', options: {} }, encodedSlashes: true };
const login = (id, password) => ({ id, type: 'login', title: 'Imported', fields: fieldsOf({ password }) });
const undo = (world, options) => world.call('secrets.undoImport', { ...PROOF, ...options });

test('tagging 200 entries costs no proof, and undoing them one', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  const before = await exportOf(world, '*');
  human.shown();
  await world.import(manySecrets(200), { tags: ['Work, old'] });
  assert.deepEqual(human.shown(), []);
  const listed = await world.call('secrets.list');
  assert.equal(listed.filter(({ tags }) => String(tags) === 'Work, old').length, 200);
  assert.equal((await world.call('secrets.undoImport')).deleted.length, 200);
  assert.deepEqual(human.shown(), ['os']);
  assert.equal(await exportOf(world, '*'), before);
});

test('a tagged variable still sets only the value', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('notion', { extra: 'kept' }, { title: 'Notion', tags: ['old'], ...PROOF });
  await world.import([{ ...manySecrets(1)[0], id: 'notion' }], { tags: ['new'], ...OVERWRITE });
  assert.partialDeepStrictEqual(await world.call('secret.show', { id: 'notion' }), {
    title: 'Notion',
    tags: ['old', 'new'],
  });
  assert.deepEqual(await world.values('notion'), { value: 'value 0', extra: 'kept' });
});

test('after a restart, undo deletes the added, puts back the overwritten, and leaves the changed', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('github', {}, { rules: RULES, tags: ['mine'], ...PROOF });
  const original = await exportOf(world, 'github');
  const ids = ['github', 'slack', 'notion', 'added', 'edited', 'renamed'];
  const { importedAt } = await world.import(
    ids.map((id) => login(id, 'imported')),
    { tags: ['in'], ...OVERWRITE },
  );
  await world.put('edited', { password: 'by hand' }, PROOF);
  await world.put('slack', {}, { title: 'By hand', ...PROOF });
  await world.call('secret.rename', { id: 'renamed', to: 'moved', ...PROOF });
  await world.call('secret.purgeHistory', { id: 'notion', ...PROOF });
  await world.call('vault.rotateKey', PROOF);
  world.restart();

  const prompt = await promptOf(world.call('secrets.undoImport'));
  assert.match(
    prompt,
    /Delete added\nPut back the earlier version of github\n[\s\S]*edited, moved, notion, slack/,
  );
  const before = world.contents();
  const dryRun = await world.call('secrets.undoImport', { dryRun: true });
  assert.deepEqual(world.contents(), before);
  assert.deepEqual(await undo(world), dryRun);
  assert.deepEqual(dryRun, {
    ...{ importedAt, deleted: ['added'], reverted: ['github'], warnings: [] },
    left: [
      { name: 'edited', why: 'it was changed after the import' },
      { name: 'moved', why: 'it was renamed after the import' },
      { name: 'notion', why: 'what the import replaced has been erased' },
      { name: 'slack', why: 'it was changed after the import' },
    ],
  });
  assert.equal(await exportOf(world, 'github'), original);
  assert.deepEqual(await world.values('edited'), { password: 'by hand' });
  assert.deepEqual(
    (await world.call('secrets.deleted')).map(({ id }) => id),
    ['added'],
  );
});

test('undoing twice does not reach the import before, which its time does', async (t) => {
  const world = await brokerWithSecrets(t);
  await rejectsWith('not_found', undo(world), /no import/);
  const { importedAt } = await world.import([login('first', 'a')]);
  await world.import([login('second', 'b')]);
  assert.deepEqual((await undo(world)).deleted, ['second']);
  await rejectsWith('not_found', undo(world), /undone already/);
  assert.deepEqual((await undo(world, { importedAt })).deleted, ['first']);
});

test('undo changes nothing if a secret changes during its prompt, or was made to look imported', async (t) => {
  const human = fakeHuman({ os: 'unavailable' });
  const world = await brokerWithSecrets(t, human);
  const { importedAt } = await world.import([login('a', 'a'), login('b', 'b')]);
  human.dialog = () => world.put('b', { password: 'meanwhile' }, PROOF).then(() => true);
  await rejectsWith('conflict', world.call('secrets.undoImport'), /b was changed/);
  const forged = `json_set(metadata, '$.change', 'imported', '$.updatedAt', ${Date.parse(importedAt)})`;
  world.restart(() =>
    world.edit(
      `UPDATE versions SET metadata = ${forged} WHERE uid = (SELECT uid FROM secrets WHERE id = 'slack')`,
    ),
  );
  await rejectsWith('tampered', undo(world), /slack/);
  assert.deepEqual(world.query('SELECT id FROM secrets WHERE deleted_at > 0'), []);
});

test('a login that is imported over a secret keeps its rules, and says so', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('github', {}, { rules: RULES, ...PROOF });
  const secrets = [login('github', 'new')];
  assert.match(
    await promptOf(world.import(secrets, { onConflict: 'overwrite' })),
    /github keeps its rules: hosts: api\.github\.com/,
  );
  assert.match((await world.import(secrets, OVERWRITE)).warnings.join(), /github keeps its rules/);
  assert.deepEqual((await world.call('secret.show', { id: 'github' })).rules, RULES);
  const again = await world.import(secrets, OVERWRITE);
  assert.deepEqual([again.imported, again.unchanged, again.importedAt], [[], ['github'], undefined]);
});

test('the JSON export carries rules and labels, and importing them needs a proof that shows the rules', async (t) => {
  const [from, to] = [await brokerWithSecrets(t), await brokerWithSecrets(t)];
  await from.put('api', { value: 'x' }, { rules: RULES, labels: { value: 'Key' } });
  const text = await exportOf(from, 'api');
  assert.partialDeepStrictEqual(JSON.parse(text), [{ rules: RULES, labels: { value: 'Key' } }]);
  const { secrets } = await readImport(Buffer.from(text), { fileName: 'a.json' });
  assert.match(await promptOf(to.import(secrets)), /api gets the rules: hosts: api\.github\.com/);
  await to.import(secrets, PROOF);
  assert.equal(await exportOf(to, 'api'), text);

  const wider = [{ ...secrets[0], rules: { hosts: ['evil.example'], auth: RULES.auth } }];
  await to.put('api', {}, { rules: { toolsOnly: true }, ...PROOF });
  assert.match(
    await promptOf(to.import(wider, { onConflict: 'overwrite' })),
    /evil\.example.*This removes: tools only/,
  );
  const unusable = [{ ...secrets[0], id: 'bad', rules: { ...RULES, scrubPatterns: ['('] } }];
  await rejectsWith('bad_input', to.import(unusable, PROOF), /rules of bad cannot be used/);
  const { result } = await from.download('secrets.export', { format: 'csv', ...PROOF });
  assert.match(result.warnings.join(), /api has rules, which this format cannot hold/);
});

test('overwriting shows the fields that go and the details that change, and undo enables again', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('bank', { password: 'old', totp: 'JBSWY3DP' }, { expiresAt: '2099-01-01T00:00:00.000Z' });
  const before = await exportOf(world, 'bank');
  const secrets = [{ ...login('bank', 'new'), url: 'https://other.example', disabled: true }];
  for (const isShared of [false, true]) {
    assert.match(
      await promptOf(world.import(secrets, { onConflict: 'overwrite', isShared })),
      /Disable bank.*\nbank loses the field totp\n[\s\S]*url of bank to .*other\.example.*\n.*expiry of bank to .*never.*\n.*title of bank/,
    );
  }
  assert.match(
    (await world.import(secrets, OVERWRITE)).warnings.join('\n'),
    /bank loses the field totp.*\nbank loses its expiry.*\nbank becomes disabled/,
  );
  assert.match(await promptOf(world.call('secrets.undoImport')), /Enable bank/);
  assert.deepEqual((await undo(world)).warnings, []);
  assert.equal(await exportOf(world, 'bank'), before);

  await world.call('secret.disable', { id: 'bank', ...PROOF });
  await world.import(secrets, OVERWRITE);
  assert.deepEqual((await undo(world)).warnings, ['bank stays disabled.']);
});

test('many new titles are counted in the prompt', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.import(manySecrets(11));
  const titled = manySecrets(11).map((secret) => ({ ...secret, title: 'New' }));
  assert.match(
    await promptOf(world.import(titled, { onConflict: 'overwrite' })),
    /Change other details \(title\) of 11 secrets/,
  );
});

test('changes of tags do not block an undo', async (t) => {
  const world = await brokerWithSecrets(t);
  const before = await exportOf(world, '*');
  await world.import([login('added', 'a'), login('github', 'b')], OVERWRITE);
  for (const id of ['added', 'github']) {
    await world.put(id, {}, { type: 'login', tags: ['later'], ...PROOF });
  }
  const { deleted, reverted, left, warnings } = await undo(world);
  assert.deepEqual([deleted, reverted, left], [['added'], ['github'], []]);
  assert.deepEqual(warnings, ['github loses the tags that it was given after the import.']);
  assert.equal(await exportOf(world, '*'), before);
});

test('a secret that was edited until the import left its history is named, and left', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.import([login('added', 'a'), login('edited', 'b'), login('github', 'c')], OVERWRITE);
  for (let edit = 0; edit <= LIMITS.versionsKept; edit += 1) {
    await world.put('edited', {}, { type: 'login', tags: [`${edit}`], ...PROOF });
    await world.put('github', { password: `${edit}` }, { type: 'login', ...PROOF });
  }
  const { deleted, left } = await undo(world);
  assert.deepEqual([deleted, left.map(({ name }) => name)], [['added'], ['edited', 'github']]);
});
