import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { armor, generateHybridIdentity } from 'age-encryption';
import { decryptWith, encryptTo } from '../../../core/formats/age/file.ts';
import { decryptShared, replaceSharingKey } from '../../../core/kernel/api.ts';
import {
  brokerWithSecrets,
  fakeHuman,
  fieldsOf,
  manySecrets,
  PROOF,
  rejectsWith,
  testBroker,
} from '../../support/broker.ts';
import { filesHolding, PASSPHRASE } from '../../support/scratch.ts';
import { exportOf, keyOf, newAgeKey, promptOf, receive, shareTo } from '../../support/sharing.ts';
import { ROOT, VALUES } from '../../support/user.ts';
import { decryptBackup } from './backup-decryptor.ts';

const RULES = { hosts: ['api.stripe.com'], allow: ['GET /v1/**'], toolsOnly: true };

async function aliceAndBob(t, bobsHost) {
  const [alice, bob] = [await brokerWithSecrets(t), await brokerWithSecrets(t, bobsHost)];
  const fields = [...fieldsOf({ value: 'planted-stripe\r\n"2": é' }), { name: '2', value: 'planted-two' }];
  await alice.put(
    'team/stripe',
    {},
    { fields, rules: RULES, approve: 'each-use', labels: { 2: 'Second key' } },
  );
  const references = [{ name: 'value', target: 'op://team/db/password' }];
  await alice.put('team/db', {}, { references, ...PROOF });
  return { alice, bob, file: await shareTo(alice, ['team/*'], await keyOf(bob)) };
}

test('secrets arrive whole, and no value reaches either caller or the disk', async (t) => {
  const { alice, bob, file } = await aliceAndBob(t);
  const opened = await bob.upload('share.open', file, PROOF);
  const report = await bob.call('share.import', { opening: opened.opening, ...PROOF });
  assert.deepEqual(report.imported, ['team/db', 'team/stripe']);
  assert.equal(await exportOf(bob, 'team/*'), await exportOf(alice, 'team/*'));
  assert.partialDeepStrictEqual(await bob.call('secret.show', { id: 'team/stripe' }), {
    rules: RULES,
    approve: 'each-use',
    labels: { 2: 'Second key' },
    fields: ['value', '2'],
  });
  assert.doesNotMatch(JSON.stringify([opened, report]), /planted/);
  assert.ok(!file.includes('planted') && !file.includes('stripe'));
  assert.deepEqual([...filesHolding(bob.appDir, 'planted'), ...filesHolding(bob.appDir, 'AGE-SECRET')], []);
});

test("the sender's prompt calls it an export, and has every id and recipient whole", async (t) => {
  const world = await brokerWithSecrets(t);
  await world.import(manySecrets(501));
  const keys = [await newAgeKey(), await newAgeKey(generateHybridIdentity)];
  const recipients = keys.map(({ recipient }) => recipient);
  const lines = (await promptOf(world.download('share.create', { globs: ['many/1*'], recipients }))).split(
    '\n',
  );
  assert.match(lines[0], /export 111 secrets to 2 recipients/);
  assert.equal(lines.filter((line) => /^Export many\/1\d*$/.test(line)).length, 111);
  assert.deepEqual(
    lines.slice(1, 3),
    recipients.map((key) => `To ${key}`),
  );
  await rejectsWith('limit', shareTo(world, ['many/*'], ...recipients), /limit of 500/);

  const file = await shareTo(world, ['slack'], ...recipients);
  for (const { identity } of keys) {
    assert.equal(String(await decryptWith(file, [identity])), await exportOf(world, 'slack'));
  }
  const [row] = await world
    .call('audit.list', { action: 'secret.export' })
    .then((rows) => rows.filter(({ detail }) => detail.format === 'age'));
  assert.deepEqual(row.detail.recipients, recipients);
});

test('the receiver proves presence to open, and again for the ids, rules and references', async (t) => {
  const human = fakeHuman({ os: 'unavailable' });
  const { bob, file } = await aliceAndBob(t, human);
  const before = bob.contents();
  human.shown();
  const { opening, entries } = await bob.upload('share.open', file, {});
  assert.equal(human.shown().filter((kind) => kind === 'passphrase').length, 1);
  assert.match(entries[1].terms.join('\n'), /api\.stripe\.com.*\nAsks at each use/);
  await bob.call('share.import', { opening, dryRun: true });
  assert.deepEqual(human.shown(), []);
  human.passphrase = undefined;
  await rejectsWith('presence_refused', bob.call('share.import', { opening, prefix: 'alice' }));
  const [, { items, context }] = human.log.find(([kind]) => kind === 'dialog');
  assert.deepEqual(items.slice(0, 2), ['Add alice/team/db', 'Add alice/team/stripe']);
  assert.match(items[2], /^alice\/team\/stripe gets the rules: hosts: api\.stripe\.com; .*GET \/v1\/\*\*/);
  assert.equal(items[3], 'Fetch alice/team/db:value from op://team/db/password');
  assert.match(context[0], /does not prove who sent it/);
  assert.deepEqual(bob.contents(), before);

  bob.pass(60);
  human.passphrase = PASSPHRASE;
  const chosen = await bob.call('share.import', { opening, ids: ['team/db'], tags: ['alice'], ...PROOF });
  assert.deepEqual(chosen.imported, ['team/db']);
  await rejectsWith('not_found', bob.call('secret.show', { id: 'team/stripe' }));
  await rejectsWith('conflict', bob.call('share.import', { opening, ...PROOF }), /no longer open/);
});

test('an opening ends with a lock, and stands for no other file', async (t) => {
  const { alice, bob, file } = await aliceAndBob(t);
  const first = await bob.upload('share.open', file, PROOF);
  const second = await bob.upload('share.open', await shareTo(alice, ['slack'], await keyOf(bob)), PROOF);
  await rejectsWith('conflict', bob.call('share.import', { opening: first.opening, ...PROOF }));
  await bob.call('vault.lock');
  await bob.call('vault.unlock', PROOF);
  await rejectsWith('conflict', bob.call('share.import', { opening: second.opening, dryRun: true }));
});

test('the key decrypts nothing without a proof, and tells nothing of a file that is not an export', async (t) => {
  const { bob, file } = await aliceAndBob(t);
  await rejectsWith('passphrase_required', bob.upload('share.open', file, {}));
  await assert.rejects(decryptShared(bob.broker.file.open(), file), /needs a proof of presence/);
  await assert.rejects(replaceSharingKey({ file: bob.broker.file }), /needs a proof of presence/);
  const entry = { id: 'a', type: 'note', fields: { value: 'x' } };
  for (const content of [
    'planted=1',
    '{"planted": "1"}',
    '["planted"',
    '[]',
    JSON.stringify([{ ...entry, planted: 1 }]),
    JSON.stringify([{ ...entry, type: 'planted' }]),
    JSON.stringify([{ ...entry, rules: { planted: 1 } }]),
    JSON.stringify([entry, entry].map((each) => ({ ...each, id: 'planted' }))),
  ]) {
    const other = await encryptTo(Buffer.from(content), [await keyOf(bob)]);
    const error = await bob.upload('share.open', other, PROOF).catch((failure) => failure);
    assert.equal(error.code, 'bad_input', content);
    assert.doesNotMatch(JSON.stringify(error), /planted/);
  }
});

test('a wrong key, and a cut or altered file, are named and change nothing', async (t) => {
  const { alice, bob, file } = await aliceAndBob(t);
  await alice.put('big', { value: 'x'.repeat(200_000) });
  const big = await shareTo(alice, ['big'], await keyOf(bob));
  const payloadAt = big.indexOf('\n', big.indexOf('\n--- ') + 1) + 1 + 16;
  const flipped = (at) => Buffer.from(file).fill(file[at] === 65 ? 66 : 65, at, at + 1);
  const armored = armor.encode(file);
  const before = bob.contents();
  for (const damaged of [
    file.subarray(0, 30),
    file.subarray(0, -1),
    big.subarray(0, payloadAt + 65_536 + 16),
    Buffer.concat([file, Buffer.from('\n')]),
    flipped(file.length - 40),
    flipped(file.indexOf('\n--- ') + 8),
    Buffer.from(armored.slice(0, -60)),
    Buffer.from(file.toString('latin1').replaceAll('\n', '\r\n'), 'latin1'),
    Buffer.from(`\ufeff${file.toString('latin1')}`, 'utf16le'),
  ]) {
    await rejectsWith('bad_input', receive(bob, damaged), /cut short, or was changed/);
  }
  const forOther = await shareTo(alice, ['slack'], (await newAgeKey()).recipient);
  await rejectsWith('wrong_file_password', receive(bob, forOther), /not made for this vault's key/);
  await rejectsWith('wrong_file_password', receive(alice, file), /not made for this vault's key/);
  assert.deepEqual(bob.contents(), before);

  const pasted = `\ufeff\r\n\`\`\`\r\n${armored.replaceAll('\n', '\r\n  ')}\`\`\``;
  for (const saved of [Buffer.from(pasted), Buffer.from(pasted, 'utf16le')]) {
    assert.equal((await bob.upload('share.open', saved, PROOF)).entries.length, 2);
  }
});

test('a bad recipient is refused before any prompt, and is not repeated', async (t) => {
  const world = await brokerWithSecrets(t);
  const { identity, recipient } = await newAgeKey();
  const mistyped = recipient.slice(0, -1) + (recipient.endsWith('q') ? 'p' : 'q');
  for (const [bad, why] of [
    [mistyped, /mistyped/],
    [recipient.slice(0, 40), /cut short/],
    // The point of order one, with a valid checksum.
    ['age1qqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqq5cu47z', /mistyped/],
    [identity, /private key/],
    ['ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIMadeUp bob@laptop', /SSH key/],
    [`age1yubikey1${'q'.repeat(59)}`, /plugin/],
    ['bob@example.com', /not an age public key/],
  ]) {
    const error = await world
      .download('share.create', { globs: ['*'], recipients: [recipient, bad] })
      .catch((failure) => failure);
    assert.equal(error.code, 'bad_input');
    assert.match(error.message, /^Recipient 2 /);
    assert.match(error.message, why);
    assert.ok(!JSON.stringify(error).includes(bad.slice(-12)));
  }
});

test('the key outlasts a restart and a rotation, and a locked vault does not name it', async (t) => {
  const { bob, file } = await aliceAndBob(t);
  const key = await keyOf(bob);
  await bob.call('vault.rotateKey', PROOF);
  bob.restart();
  await rejectsWith('passphrase_required', bob.call('share.key'));
  assert.equal((await bob.call('share.key', PROOF)).recipient, key);
  assert.equal((await receive(bob, file)).imported.length, 2);
});

test('a vault of the first release gets one key, however many ask at once', async (t) => {
  const world = testBroker(t);
  const fixture = join(ROOT, 'test', 'fixtures', 'vault-1-full');
  const { passphrase } = JSON.parse(readFileSync(`${fixture}.json`, 'utf8'));
  world.useCopyOf(`${fixture}.db`);
  await world.call('vault.unlock', { passphrase });
  const keys = await Promise.all([keyOf(world), keyOf(world), keyOf(world)]);
  world.restart();
  assert.deepEqual(new Set(keys), new Set([(await world.call('share.key', { passphrase })).recipient]));
});

test("neither a replaced key nor another vault's can be put in its place", async (t) => {
  const { alice, bob, file } = await aliceAndBob(t);
  await keyOf(alice);
  const recordOf = (world) => world.query("SELECT sealed FROM records WHERE kind = 'key'")[0].sealed;
  const [old, oldRecord] = [await keyOf(bob), recordOf(bob)];
  await rejectsWith('passphrase_required', bob.call('share.replaceKey'));
  const { recipient } = await bob.call('share.replaceKey', PROOF);
  assert.notEqual(recipient, old);
  assert.equal(await keyOf(bob), recipient);
  await rejectsWith('wrong_file_password', receive(bob, file));
  for (const planted of [oldRecord, recordOf(alice)]) {
    bob.restart(() => bob.edit("UPDATE records SET sealed = ? WHERE kind = 'key'", planted));
    await rejectsWith('tampered', bob.call('share.key', PROOF), /share key --replace/);
  }
  assert.equal((await bob.call('share.replaceKey', PROOF)).recipient, await keyOf(bob));
});

test('going back to a daily copy keeps the key, and revives no replaced one', async (t) => {
  const world = await brokerWithSecrets(t);
  const key = await keyOf(world);
  await world.broker.upkeep.run();
  await world.call('vault.restoreCopy', PROOF);
  assert.equal(await keyOf(world), key);
  await world.call('share.replaceKey', PROOF);
  await world.call('vault.restoreCopy', PROOF);
  assert.notEqual(await keyOf(world), key);
});

test('no backup has the key, and a restored vault makes its own', async (t) => {
  const world = await brokerWithSecrets(t);
  const key = await keyOf(world);
  const { bytes } = await world.download('backup.create', PROOF);
  const content = JSON.stringify(decryptBackup(bytes, PASSPHRASE));
  assert.ok(content.includes(VALUES.slack) && !content.includes('AGE-SECRET'));
  const fresh = testBroker(t);
  const { leftOut } = await fresh.upload('backup.restore', bytes, PROOF);
  assert.match(leftOut.join(), /tokens,the network listener,grants and remembered approvals,.*sharing key/);
  assert.notEqual(await keyOf(fresh), key);
});
