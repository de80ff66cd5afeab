/** Merging the backup of a second computer. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { brokerWithSecrets, fakeHuman, PROOF, testBroker } from '../../support/broker.ts';
import { until } from '../../support/processes.ts';
import { exportOf, promptOf } from '../../support/sharing.ts';

const TOOL = { name: 'ping', description: 'Ping', secret: 'api', method: 'GET', url: '/ping' };
const ROUTE = { provider: 'custom', secret: 'llm', baseUrl: 'http://localhost:2' };

const backupOf = async (world) => (await world.download('backup.create', PROOF)).bytes;
const merge = (world, bytes, onConflict, more = PROOF) =>
  world.upload('backup.restore', bytes, { onConflict, ...more });

/** A change that is dated after every earlier one. */
async function change(world, id, values, more) {
  const now = Date.now();
  await until(() => Date.now() > now);
  await world.put(id, values, { ...PROOF, ...more });
}

async function twoComputers(t) {
  const [laptop, desktop] = [await brokerWithSecrets(t), await brokerWithSecrets(t)];
  await desktop.call('secrets.delete', { globs: ['*'], ...PROOF });
  await desktop.call('secrets.purge', { glob: '*', ...PROOF });
  await merge(desktop, await backupOf(laptop), 'error');
  return { laptop, desktop };
}

test('newer keeps the later value of each secret, and two merges make the vaults alike', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await change(laptop, 'slack', { token: 'from the laptop' });
  await change(desktop, 'slack', {}, { tags: ['edited later'] });
  await change(desktop, 'notion', { value: 'from the desktop' });
  await change(laptop, 'fresh', { value: 'only on the laptop' });
  const bytes = await backupOf(laptop);
  const dryRun = await merge(desktop, bytes, 'newer', { dryRun: true, ...PROOF });
  const report = await merge(desktop, bytes, 'newer');
  assert.deepEqual(dryRun, report);
  assert.deepEqual([report.imported, report.unchanged], [['fresh', 'slack'], ['github']]);
  assert.deepEqual(report.skipped, [{ name: 'notion', why: 'the vault has a newer version' }]);
  assert.match(report.warnings.join(), /details of slack.*edited later here/);
  assert.match(report.leftOut.join(), /tokens.*settings/);
  assert.deepEqual(await desktop.values('slack'), { token: 'from the laptop' });

  await change(laptop, 'slack', {}, { tags: ['after the backup'] });
  assert.deepEqual((await merge(laptop, await backupOf(desktop), 'newer')).imported, ['notion']);
  assert.deepEqual((await merge(desktop, await backupOf(laptop), 'newer')).imported, ['slack']);
  assert.equal(await exportOf(desktop, '*'), await exportOf(laptop, '*'));
});

test('newer revives no deleted secret, and deletes none', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await desktop.call('secret.delete', { id: 'slack', ...PROOF });
  await laptop.call('secret.delete', { id: 'notion', ...PROOF });
  const report = await merge(desktop, await backupOf(laptop), 'newer');
  assert.deepEqual(report.imported, []);
  assert.match(report.skipped.find(({ name }) => name === 'slack').why, /deleted here/);
  assert.ok(report.warnings.includes('notion is deleted in the backup, and stays here.'));
  assert.deepEqual(
    (await desktop.call('secrets.list')).map(({ id }) => id),
    ['github', 'notion'],
  );
});

test('overwrite reports the same as unchanged, and tells when an older value wins', async (t) => {
  const world = await brokerWithSecrets(t);
  const bytes = await backupOf(world);
  await change(world, 'slack', { token: 'newer' });
  await change(world, 'notion', await world.values('notion'));
  assert.match(
    await promptOf(merge(world, bytes, 'overwrite', { filePassphrase: PROOF.passphrase })),
    /backup's slack is older/,
  );
  const report = await merge(world, bytes, 'overwrite');
  assert.deepEqual([report.imported, report.unchanged], [['slack'], ['github', 'notion']]);
  assert.deepEqual(report.warnings, [
    "The backup's slack is older than the one that it replaces, which stays in its history.",
  ]);
});

async function withToolAndModel(world, description = 'Ping') {
  await world.put('api', { value: 'planted-api' }, { rules: { hosts: ['localhost:1'] }, ...PROOF });
  await world.put('llm', { value: 'planted-llm' }, PROOF);
  await world.call('tools.add', { tools: [{ ...TOOL, description }], ...PROOF });
  await world.call('models.add', { name: 'chat', route: ROUTE, ...PROOF });
}

test('a merge brings tools and models, and its prompt shows where they send secrets', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await withToolAndModel(laptop);
  const bytes = await backupOf(laptop);
  await desktop.call('vault.lock');
  const prompt = await promptOf(merge(desktop, bytes, 'newer', { filePassphrase: PROOF.passphrase }));
  assert.match(prompt, /ping: GET https?:\/\/localhost:1\/ping with the secret api/);
  assert.match(prompt, /Add the model chat\n[\s\S]*localhost:2/);
  assert.partialDeepStrictEqual(await merge(desktop, bytes, 'newer'), { tools: ['ping'], models: ['chat'] });
  for (const method of ['tools.list', 'models.list']) {
    assert.deepEqual(await desktop.call(method), await laptop.call(method));
  }
  const again = await merge(desktop, bytes, 'overwrite');
  assert.deepEqual([again.tools, again.models, again.warnings], [[], [], []]);

  await withToolAndModel(laptop, 'Another ping');
  const changed = await backupOf(laptop);
  assert.match(
    (await merge(desktop, changed, 'newer')).warnings.join(),
    /keeps its own version of these tools: ping/,
  );
  assert.deepEqual((await merge(desktop, changed, 'overwrite')).tools, ['ping']);
  assert.equal((await desktop.call('tools.list')).tools[0].description, 'Another ping');
});

test("a tool or model is left out if this vault's secret of that id does not allow it", async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await withToolAndModel(laptop);
  await desktop.put('api', { value: 'mine' }, { rules: { hosts: ['other.example'] } });
  await desktop.put('llm', { value: 'mine' }, { rules: { hosts: ['http://localhost:2'] } });
  const report = await merge(desktop, await backupOf(laptop), 'skip');
  assert.deepEqual([report.tools, report.models, await desktop.call('models.list')], [[], [], []]);
  assert.match(
    report.warnings.join('\n'),
    /tool ping is left out, since api .*\n.*model chat is left out, since llm/,
  );
});

test('a backup carries the longest history into a new vault and into another', async (t) => {
  const world = await brokerWithSecrets(t, fakeHuman());
  for (let round = 0; round < 24; round += 1) {
    await (round < 12
      ? world.put('long', { value: `value ${round}` })
      : world.put('long', {}, { tags: [`${round}`] }));
  }
  const history = await world.call('secret.history', { id: 'long' });
  assert.equal(history.length, LIMITS.versionsStored);
  const bytes = await backupOf(world);
  for (const other of [testBroker(t), await brokerWithSecrets(t)]) {
    await merge(other, bytes, 'newer');
    assert.deepEqual(await other.call('secret.history', { id: 'long' }), history);
    await other.call('secret.rollback', { id: 'long', version: 3, ...PROOF });
    assert.deepEqual(await other.values('long'), { value: 'value 2' });
  }
});

const ASK = { filePassphrase: PROOF.passphrase };
const mergeFrom = async (from, into) => merge(into, await backupOf(from), 'newer');
const GOING_BACK = {
  'a rollback': (world) => world.call('secret.rollback', { id: 'notion', version: 1, ...PROOF }),
  'an undo': (world, importedAt) => world.call('secrets.undoImport', { importedAt, ...PROOF }),
};

for (const [name, goBack] of Object.entries(GOING_BACK)) {
  for (const tagEdits of [0, 1, LIMITS.versionsKept + 1]) {
    test(`${name} wins a merge in both directions, after ${tagEdits} edits of tags`, async (t) => {
      const { laptop, desktop } = await twoComputers(t);
      const good = await laptop.values('notion');
      const bad = { id: 'notion', type: 'api_key', fields: [{ name: 'value', value: 'bad' }] };
      const { importedAt } = await desktop.import([bad], { onConflict: 'overwrite', ...PROOF });
      await mergeFrom(desktop, laptop);
      assert.deepEqual(await laptop.values('notion'), { value: 'bad' });
      await goBack(desktop, importedAt);
      for (let edit = 0; edit < tagEdits; edit += 1) {
        await change(desktop, 'notion', {}, { tags: [`${edit}`] });
      }
      assert.deepEqual((await mergeFrom(laptop, desktop)).skipped, [
        { name: 'notion', why: 'the vault has a newer version' },
      ]);
      assert.partialDeepStrictEqual(await mergeFrom(desktop, laptop), { imported: ['notion'] });
      assert.deepEqual([await laptop.values('notion'), await desktop.values('notion')], [good, good]);

      await change(laptop, 'notion', { value: 'next' });
      assert.deepEqual((await mergeFrom(laptop, desktop)).imported, ['notion']);
    });
  }
}

test('a rollback whose history was purged is not undone by a merge', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  const good = await laptop.values('notion');
  await change(desktop, 'notion', { value: 'bad' });
  await mergeFrom(desktop, laptop);
  await GOING_BACK['a rollback'](desktop);
  await change(desktop, 'notion', {}, { tags: ['mended'] });
  await desktop.call('secret.purgeHistory', { id: 'notion', ...PROOF });
  for (const report of [await mergeFrom(laptop, desktop), await mergeFrom(desktop, laptop)]) {
    assert.deepEqual(report.skipped, [{ name: 'notion', why: 'it was changed on both computers' }]);
  }
  assert.deepEqual(await desktop.values('notion'), good);
});

test('a secret that was changed on both computers stays, and the advice settles it', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await change(laptop, 'slack', { token: 'rotated' });
  await change(desktop, 'slack', { notes: 'a note' });
  for (const report of [await mergeFrom(laptop, desktop), await mergeFrom(desktop, laptop)]) {
    assert.deepEqual(report.skipped, [{ name: 'slack', why: 'it was changed on both computers' }]);
    assert.match(report.warnings.join(), /slack was changed on both.*--on-conflict overwrite/);
  }
  assert.deepEqual(await laptop.values('slack'), { token: 'rotated' });
  await change(laptop, 'slack', { notes: 'a note' });
  await merge(desktop, await backupOf(laptop), 'overwrite');
  assert.deepEqual(await desktop.values('slack'), { token: 'rotated', notes: 'a note' });
  await change(laptop, 'slack', { token: 'again' });
  assert.deepEqual((await mergeFrom(laptop, desktop)).imported, ['slack']);
});

test('copies with no version in common go by date, with a warning', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await change(laptop, 'twin', { value: 'first' });
  await change(desktop, 'twin', { value: 'second' });
  assert.match(
    (await mergeFrom(laptop, desktop)).warnings.join(),
    /twin have no version in common.*vault's is later/,
  );
  assert.match(
    (await mergeFrom(desktop, laptop)).warnings.join(),
    /twin have no version in common.*backup's is later/,
  );
  assert.deepEqual(await laptop.values('twin'), { value: 'second' });
});

test('a merge names the restrictions that it leaves out', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await change(laptop, 'slack', { token: 'rotated' });
  await change(desktop, 'slack', {}, { approve: 'each-use', rules: { hosts: ['slack.example'] } });
  await desktop.call('secret.disable', { id: 'slack', ...PROOF });
  assert.match(
    (await mergeFrom(desktop, laptop)).warnings.join('\n'),
    /for slack: .* is disabled.*\n.*each-use.*\n.*rules: hosts: slack\.example/,
  );
});

test('a merge shows what it adds and disables, and what that harms', async (t) => {
  const { laptop, desktop } = await twoComputers(t);
  await withToolAndModel(laptop);
  await mergeFrom(laptop, desktop);
  await desktop.call('secret.disable', { id: 'api', ...PROOF });
  await change(desktop, 'fresh', { value: 'new' });
  const bytes = await backupOf(desktop);
  assert.match(
    await promptOf(merge(laptop, bytes, 'newer', ASK)),
    /Add fresh\nOverwrite api\nDisable api, which is enabled here\n[\s\S]*Caution: .*ping/,
  );
  assert.match((await merge(laptop, bytes, 'newer')).warnings.join(), /api becomes disabled/);
});
