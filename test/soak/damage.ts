/** Vaults that are cut short or have one bit flipped, each put before the real broker. */

import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { removeDatabase } from '../../core/kernel/vault/database.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { countIn } from './crash-ledger.ts';
import { seeded } from './random.ts';
import { assertClear, newRig, outcomeOf, secretOf } from './rig.ts';

const PAGE_BYTES = 4096;
const SECRETS = 8;
const OF_DAMAGE = ['vault_damaged', 'vault_foreign', 'vault_newer', 'tampered', 'storage'];
/** A changed key slot cannot be told from a wrong passphrase. The others follow from a failed unlock. */
const OF_SLOT = ['wrong_passphrase', 'slow_down', 'no_session', 'locked'];

/** Most of a small vault is empty space, so two flips in three go to bytes that are in use. */
function flip(good, random) {
  const region = random.pick([100, PAGE_BYTES, ...Array(6).fill(good.length)]);
  const wantsUsed = random.below(3) > 0;
  let at = random.below(region);
  while (wantsUsed && good[at] === 0) {
    at = random.below(region);
  }
  const bit = random.below(8);
  const bytes = Buffer.from(good);
  bytes[at] ^= 1 << bit;
  return { bytes, what: `bit ${bit} of byte ${at}` };
}

function cut(good, random) {
  const length = random.pick([
    random.below(good.length),
    PAGE_BYTES * random.below(good.length / PAGE_BYTES),
  ]);
  return { bytes: good.subarray(0, length), what: `cut to ${length} bytes` };
}

async function fill(rig, random) {
  const values = {};
  for (let index = 0; index < 2 * SECRETS; index += 1) {
    const id = `s${index % SECRETS}`;
    values[id] = random.value();
    await rig.prove('secret.put', secretOf(id, values[id]));
  }
  await rig.prove('secret.put', secretOf('deleted', random.value()));
  await rig.prove('secret.delete', { id: 'deleted' });
  await rig.prove('token.create', { name: 'token', scope: ['*'], level: 'use' });
  return values;
}

/** Returns the first error's code. Whatever does not fail must be right. */
async function probe(rig, values) {
  const codes = [];
  const attempt = async (promise) => {
    const { result, error } = await outcomeOf(promise);
    if (error) {
      assertClear(error, [...OF_DAMAGE, ...OF_SLOT], 'a call');
      codes.push(error.code);
    }
    return result;
  };
  await attempt(rig.prove('vault.unlock'));
  for (const method of ['secrets.list', 'secrets.deleted', 'token.list', 'audit.list', 'broker.check']) {
    await attempt(rig.call(method));
  }
  for (const [id, value] of Object.entries(values)) {
    const got = await attempt(rig.grant([id]).then(() => rig.call('secrets.get', { id })));
    assert.ok(!got || got.value === value, `${id} has a wrong value`);
    await attempt(rig.call('secret.history', { id }));
  }
  const exported = await attempt(rig.stream('secrets.export', { format: 'json', passphrase: PASSPHRASE }));
  if (exported) {
    const secrets = JSON.parse(exported.body);
    assert.ok(
      secrets.every(({ id, fields }) => fields.value === values[id]),
      'The export has a wrong value',
    );
    const told = secrets.length + exported.result.warnings.filter((text) => /is damaged/.test(text)).length;
    assert.equal(told, Object.keys(values).length, 'The export left a secret out, and did not say so');
  }
  const verdict = await attempt(rig.prove('audit.verify'));
  await attempt(rig.prove('secret.put', secretOf('new', 'a new value')));
  return codes[0] ?? (verdict.ok ? 'every value right' : 'broken chain reported');
}

export async function soakDamage(t, { seed, flips, cuts }) {
  const random = seeded(seed, 'damage');
  const rig = await newRig(t);
  await rig.start();
  const values = await fill(rig, random);
  await rig.end('SIGTERM');
  const good = readFileSync(rig.path);
  const restartOn = async (bytes) => {
    removeDatabase(rig.path);
    writeFileSync(rig.path, bytes, { mode: 0o600 });
    await rig.start();
  };

  const outcomes = {};
  const violations = [];
  for (const damage of [...Array(flips).fill(flip), ...Array(cuts).fill(cut)]) {
    const { bytes, what } = damage(good, random);
    await restartOn(bytes);
    const { result, error } = await outcomeOf(probe(rig, values));
    const ending = await outcomeOf(rig.end('SIGTERM'));
    countIn(outcomes, `${damage.name}: ${result}`);
    violations.push(...[error, ending.error].flatMap((each) => (each ? `${what}: ${each.message}` : [])));
  }
  assert.equal(violations.length, 0, violations.join('\n'));

  await restartOn(good);
  assert.equal(await probe(rig, values), 'every value right');
  await rig.end('SIGTERM');
  return Object.fromEntries(Object.entries(outcomes).sort());
}
