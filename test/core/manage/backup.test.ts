import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Proof } from '../../../core/kernel/presence/proof.ts';
import { BackupWriter } from '../../../core/manage/backup/container.ts';
import { lockBackup } from '../../../core/manage/backup/locks.ts';
import {
  brokerWithSecrets,
  fakeHuman,
  manySecrets,
  PROOF,
  rejectsWith,
  testBroker,
} from '../../support/broker.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { ROOT, VALUES } from '../../support/user.ts';
import { decryptBackup } from './backup-decryptor.ts';

const create = async (world, options) =>
  (await world.download('backup.create', { ...PROOF, ...options })).bytes;
const restore = (world, bytes, options) => world.upload('backup.restore', bytes, { ...PROOF, ...options });

async function vaultWithHistory(t, host) {
  const world = await brokerWithSecrets(t, host);
  await world.put(
    'slack',
    { token: 'second', big: 'é'.repeat(200_000) },
    { ...PROOF, expiresAt: '2999-01-01T00:00:00Z' },
  );
  await world.put('stripe', {}, { ...PROOF, references: [{ name: 'value', target: 'op://dev/Stripe/key' }] });
  await world.call('secret.disable', { id: 'stripe' });
  await world.call('secret.delete', { id: 'notion', ...PROOF });
  await world.call('settings.set', { lockOnSleep: true });
  return world;
}

async function described(world) {
  const secrets = await world.call('secrets.list');
  const histories = await Promise.all(secrets.map(({ id }) => world.call('secret.history', { id })));
  return {
    secrets,
    histories,
    deleted: await world.call('secrets.deleted'),
    settings: await world.call('settings.get'),
  };
}

test('a backup restores whole on a new machine: history, deleted secrets, settings and the log', async (t) => {
  const old = await vaultWithHistory(t);
  const log = await old.call('audit.list', { limit: 1000 });
  const bytes = await create(old, { audit: true });
  for (const plain of ['planted', 'github', 'alice', 'op://']) {
    assert.ok(!bytes.includes(plain), plain);
  }
  const fresh = testBroker(t);
  assert.deepEqual((await restore(fresh, bytes, { dryRun: true })).imported, ['github', 'slack', 'stripe']);
  assert.equal(fresh.broker.file.exists, false);
  const { recoveryCode } = await restore(fresh, bytes);
  assert.deepEqual(await described(fresh), await described(old));
  assert.deepEqual((await fresh.call('audit.list', { limit: 1000 })).slice(-log.length), log);

  fresh.restart();
  assert.equal((await fresh.call('audit.verify', PROOF)).ok, true);
  assert.deepEqual(await fresh.values('slack'), await old.values('slack'));
  await fresh.call('secret.rollback', { id: 'slack', version: 1, ...PROOF });
  assert.deepEqual(await fresh.values('slack'), { token: VALUES.slack });
  await fresh.call('secret.restore', { id: 'notion', ...PROOF });
  assert.deepEqual(await fresh.values('notion'), { value: VALUES.notion });
  await fresh.call('vault.recover', { recoveryCode, newPassphrase: 'a new passphrase' });
});

test('each kind of lock opens with its own key alone, and the prompt says who can read the file', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  const verify = (bytes, key) => world.upload('backup.verify', bytes, key);
  const byVault = (await world.download('backup.create')).bytes;
  assert.match(human.log.at(-1)[1], /passphrase or recovery code will open it/);
  await rejectsWith('file_password_required', verify(byVault, {}));
  await rejectsWith('wrong_file_password', verify(byVault, { filePassphrase: 'a guess' }));
  assert.equal((await verify(byVault, { filePassphrase: world.recoveryCode.toLowerCase() })).secrets, 3);

  const keyFile = 'ab'.repeat(32);
  const byFile = (await world.download('backup.create', { keyFile })).bytes;
  assert.match(human.log.at(-1)[1], /can read every secret/);
  await rejectsWith('bad_input', verify(byFile, PROOF), /--key-file/);
  await rejectsWith('wrong_file_password', verify(byFile, { keyFile: 'cd'.repeat(32) }));
  const fresh = testBroker(t);
  await rejectsWith('new_passphrase_required', fresh.upload('backup.restore', byFile, { keyFile }));
  await fresh.upload('backup.restore', byFile, { keyFile, newPassphrase: PASSPHRASE });
  assert.deepEqual(await fresh.values('slack'), { token: VALUES.slack });

  const byOwn = await create(world, { filePassphrase: 'its own passphrase' });
  await rejectsWith('wrong_file_password', verify(byOwn, PROOF));
  assert.equal(
    decryptBackup(byOwn, 'its own passphrase').filter(({ entry }) => entry === 'secret').length,
    3,
  );
});

test('a backup that is cut, altered, reordered or extended is refused, and nothing changes', async (t) => {
  const world = await vaultWithHistory(t);
  const bytes = await create(world);
  const head = bytes.indexOf('}\n') + 2;
  const chunk = 5 + bytes.readUInt32BE(head + 1);
  const part = (from, to) =>
    bytes.subarray(head + from * chunk, to === undefined ? undefined : head + to * chunk);
  const flipped = (index) => Buffer.from(bytes).fill(bytes[index] ^ 1, index, index + 1);
  const places = [
    ...Array.from({ length: Math.ceil(head / 7) }, (_, step) => step * 7),
    head,
    head + 1,
    head + 4,
    head + 5,
    head + chunk + 99,
    bytes.length - 1,
  ];
  const damaged = [
    ...places.map(flipped),
    ...[0, 10, head - 1, head, head + 3, head + chunk, head + 2 * chunk + 1, bytes.length - 1].map((length) =>
      bytes.subarray(0, length),
    ),
    Buffer.concat([bytes, Buffer.of(0)]),
    Buffer.concat([bytes.subarray(0, head), part(1, 2), part(0, 1), part(2)]),
    Buffer.concat([bytes.subarray(0, head), part(0, 1), part(2)]),
    Buffer.concat([bytes.subarray(0, head), (await create(world)).subarray(head)]),
  ];
  const before = world.contents();
  const fresh = testBroker(t);
  for (const [index, file] of damaged.entries()) {
    const error = await restore(index % 2 ? world : fresh, file, { onConflict: 'overwrite' }).then(
      assert.fail,
      (failure) => failure,
    );
    assert.match(
      error.code,
      /^(backup_damaged|wrong_file_password|bad_input)$/,
      `${index}: ${error.message}`,
    );
  }
  assert.deepEqual(world.contents(), before);
  assert.equal(fresh.broker.file.exists, false);
});

test('an authentic backup with content that no vault may hold, or of a newer format, is refused', async (t) => {
  const world = await brokerWithSecrets(t);
  const [, secret, version] = decryptBackup(await create(world), PASSPHRASE);
  const sealed = async (...entries) => {
    const { header, key } = await lockBackup(world.broker.file.open(), {}, new Proof(true, () => true));
    const writer = new BackupWriter(header, key);
    writer.write(
      entries.map((entry) => `${typeof entry === 'string' ? entry : JSON.stringify(entry)}\n`).join(''),
    );
    return Buffer.concat(writer.finish());
  };
  const before = world.contents();
  for (const [code, ...entries] of [
    ['backup_damaged', secret],
    ['backup_damaged', version],
    ['backup_damaged', secret, version, secret, version],
    ['backup_damaged', secret, { ...version, values: ['one of two'] }],
    ['vault_newer', { ...secret, id: '../\u202egithub' }, version],
    ['vault_newer', secret, { ...version, metadata: { ...version.metadata, onlyOnMondays: true } }],
    ['vault_newer', '['.repeat(100_000) + ']'.repeat(100_000)],
  ]) {
    await rejectsWith(code, restore(world, await sealed(...entries), { onConflict: 'overwrite' }));
  }
  await rejectsWith('vault_newer', restore(world, Buffer.from('agent-password backup 2\n')));
  assert.deepEqual(world.contents(), before);
});

test('restoring over a vault loses nothing, and mends a damaged secret', async (t) => {
  const world = await vaultWithHistory(t);
  const bytes = await create(world);
  await world.put('github', { password: 'newer', pin: '1234' }, PROOF);
  await world.call('secret.delete', { id: 'stripe', purge: true, ...PROOF });
  await rejectsWith('conflict', restore(world, bytes), /github, slack/);
  assert.deepEqual((await restore(world, bytes, { onConflict: 'skip' })).imported, ['stripe']);
  assert.equal((await world.values('github')).password, 'newer');

  world.edit("UPDATE secrets SET mac = x'00' WHERE id = 'slack'");
  assert.match((await world.download('backup.create', PROOF)).result.warnings[0], /slack cannot be read/);
  await restore(world, bytes, { onConflict: 'overwrite' });
  assert.deepEqual(await world.call('grants.list'), []);
  assert.deepEqual(await world.values('github'), { username: 'alice', password: VALUES.github });
  assert.equal((await world.values('slack')).token, 'second');
  await world.call('secret.rollback', { id: 'github', version: 2, ...PROOF });
  assert.equal((await world.values('github')).pin, '1234');
  assert.equal((await world.call('secrets.deleted', { glob: 'notion' })).length, 1);
});

test('a backup that is taken while secrets change has the state of the moment at which it began', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.import(manySecrets(1500));
  const taking = create(world);
  while (!(world.broker.jobs.current?.done > 0)) {
    await nextTurn();
  }
  // The first id has been read by now, and the last has not.
  const { done, total } = world.broker.jobs.current;
  assert.ok(done < total);
  await Promise.all([
    world.put('aaa', { value: 'added' }),
    world.call('secret.disable', { id: 'github' }),
    world.call('secret.disable', { id: 'slack' }),
  ]);
  const secrets = decryptBackup(await taking, PASSPHRASE).filter(({ entry }) => entry === 'secret');
  assert.deepEqual(
    secrets.filter(({ state }) => state.disabled),
    [],
  );
  assert.deepEqual([secrets[0].id, secrets.length], ['github', 1503]);
});

test('a log that was edited does not come back from a backup as intact', async (t) => {
  const world = await brokerWithSecrets(t);
  world.edit("UPDATE audit SET secret = 'other' WHERE seq = 3");
  const { result, bytes } = await world.download('backup.create', { audit: true, ...PROOF });
  assert.match(result.warnings[0], /broken at row 3/);
  const fresh = testBroker(t);
  await restore(fresh, bytes);
  assert.partialDeepStrictEqual(await fresh.call('audit.verify'), { ok: false, brokenAt: 3 });
});

test('the frozen backup of format 1 restores whole, and the format page is enough to read it', async (t) => {
  const fixture = join(ROOT, 'test', 'fixtures', 'backup-1');
  const { passphrase, recoveryCode, values, auditRows, ...expected } = JSON.parse(
    readFileSync(`${fixture}.json`, 'utf8'),
  );
  const bytes = readFileSync(`${fixture}.apbackup`);
  const entries = decryptBackup(bytes, passphrase);
  assert.deepEqual(entries.find(({ entry }) => entry === 'version').values, Object.values(values.github));
  t.mock.timers.enable({ apis: ['Date'], now: entries[0].createdAt });
  const world = testBroker(t);
  await world.upload('backup.restore', bytes, { filePassphrase: recoveryCode, newPassphrase: PASSPHRASE });
  assert.partialDeepStrictEqual(await described(world), expected);
  assert.equal((await world.call('audit.verify')).ok, true);
  assert.equal((await world.call('audit.list', { action: 'backup.restore' }))[0].detail.auditRows, auditRows);
  for (const [id, fields] of Object.entries(values)) {
    assert.deepEqual(await world.values(id), fields);
  }
});
