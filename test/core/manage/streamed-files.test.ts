/** Backups and exports that are too large to be made before the caller reads them. */
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { brokerWithSecrets, fieldsOf, PROOF, rejectsWith, testBroker } from '../../support/broker.ts';
import { until } from '../../support/processes.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { VALUES } from '../../support/user.ts';
import { decryptBackup } from './backup-decryptor.ts';

const LARGE_SECRETS = 11;
const largeValue = (index) => `${index} é`.padEnd(1_000_000, 'v');

const FILES = {
  'backup.create': {
    params: { audit: true, ...PROOF },
    valuesIn: (bytes) => decryptBackup(bytes, PASSPHRASE).flatMap(({ values }) => values ?? []),
  },
  'secrets.export': {
    params: { format: 'json', ...PROOF },
    valuesIn: (bytes) => JSON.parse(bytes).flatMap(({ fields }) => Object.values(fields)),
  },
};

async function largeVault(t) {
  const world = await brokerWithSecrets(t);
  await world.import(
    Array.from({ length: LARGE_SECRETS }, (_, index) => ({
      id: `large/${index}`,
      type: 'api_key',
      fields: fieldsOf({ value: largeValue(index) }),
    })),
  );
  return world;
}

/** Resolves once the broker waits for the reader. */
async function startUnread(world, method, origin) {
  let stream = null;
  const send = (bytes) => {
    stream = bytes;
  };
  const result = await world.call(method, FILES[method].params, { ...origin, send });
  while (stream.listenerCount('drain') === 0) {
    assert.ok(world.broker.jobs.current, 'The whole file was made although nobody read it');
    await nextTurn();
  }
  return { result, stream };
}

async function assertReleased(world) {
  await world.broker.jobs.run('next', async () => {});
  world.broker.file.open().truncateWal();
  assert.equal(statSync(`${world.path}-wal`).size, 0);
}

for (const [method, { valuesIn }] of Object.entries(FILES)) {
  test(`${method} is audited before its bytes, and later changes are not in them`, async (t) => {
    const world = await largeVault(t);
    const { stream } = await startUnread(world, method);
    const action = method === 'backup.create' ? method : 'secret.export';
    const rows = await world.call('audit.list', { action });
    assert.equal(rows.length, method === 'backup.create' ? 1 : LARGE_SECRETS + 3);

    await world.put('slack', { token: 'changed' }, PROOF);
    await world.call('secret.delete', { id: 'notion', purge: true, ...PROOF });
    await world.put('zzz', { value: 'added' });
    const rotation = world.call('vault.rotateKey', PROOF);
    const values = valuesIn(await buffer(stream));
    assert.deepEqual(values.slice(-2), [VALUES.notion, VALUES.slack]);
    for (let index = 0; index < LARGE_SECRETS; index += 1) {
      assert.ok(values.includes(largeValue(index)), `large/${index}`);
    }
    await rotation;
    await assertReleased(world);
  });

  test(`${method} ends on a lock, a caller that goes, and a reader that stops`, async (t) => {
    const world = await largeVault(t);
    const locked = await startUnread(world, method);
    await world.call('vault.lock');
    await world.call('vault.unlock', PROOF);
    await assertReleased(world);
    await rejectsWith('locked', buffer(locked.stream), /before the file was complete/);

    const caller = new AbortController();
    const abandoned = await startUnread(world, method, { signal: caller.signal });
    caller.abort();
    await assertReleased(world);
    await rejectsWith('conflict', buffer(abandoned.stream), /has gone/);

    t.mock.timers.enable({ apis: ['setTimeout'] });
    const stalled = await startUnread(world, method);
    t.mock.timers.tick(59_000);
    assert.equal(stalled.stream.destroyed, false);
    t.mock.timers.tick(1000);
    await assertReleased(world);
    await rejectsWith('limit', buffer(stalled.stream), /nothing was read for 60 seconds/);
  });
}

test('a lock during the first pass fails the call, and no export is recorded', async (t) => {
  const world = await largeVault(t);
  const exporting = rejectsWith('locked', world.download('secrets.export', FILES['secrets.export'].params));
  while (!(world.broker.jobs.current?.done > 0)) {
    await nextTurn();
  }
  await world.call('vault.lock');
  await exporting;
  assert.deepEqual(await world.call('audit.list', { action: 'secret.export' }), []);
});

test('a small file frees the job queue unread, and a lock still discards it', async (t) => {
  const world = await brokerWithSecrets(t);
  const sent = [];
  await world.call('secrets.export', FILES['secrets.export'].params, { send: (bytes) => sent.push(bytes) });
  await until(() => !world.broker.jobs.current);
  await assertReleased(world);
  await world.call('vault.lock');
  await rejectsWith('locked', buffer(sent[0]));
});

test('a large backup has the audit rows that its result counts, and restores', async (t) => {
  const world = await largeVault(t);
  const { result, stream } = await startUnread(world, 'backup.create');
  await world.values('slack');
  const fresh = testBroker(t);
  const { backup } = await fresh.upload('backup.restore', await buffer(stream), PROOF);
  assert.deepEqual([backup.auditRows, backup.secrets], [result.auditRows, LARGE_SECRETS + 3]);
  assert.ok((await fresh.values('large/9')).value === largeValue(9));
  assert.equal((await fresh.call('audit.verify')).ok, true);
});
