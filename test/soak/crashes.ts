/** SIGKILL at seeded moments under mixed work, and a check of the vault after each. */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { decryptVault } from '../core/kernel/vault/decryptor.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { newApiCaller, newSpender } from './crash-callers.ts';
import { newLedger } from './crash-ledger.ts';
import { newWriter } from './crash-writer.ts';
import { seeded } from './random.ts';
import { newRig } from './rig.ts';
import { addServices, KEYS } from './services.ts';

const WRITERS = 4;
const KILLS_BETWEEN_PRUNINGS = 25;

/**
 * So many steps and then a delay, so that a slow machine gets as far as a quick one. One round in twenty
 * lasts until the daily copy, which starts a second after the unlock.
 */
function nextMoment(random) {
  return random.below(20) === 0
    ? { steps: 0, milliseconds: 800 + random.below(500) }
    : { steps: random.below(40), milliseconds: random.below(20) };
}

async function workUntilKilled(rig, clients, { steps, milliseconds }) {
  const due = Promise.withResolvers();
  let begun = 0;
  let isKilled = false;
  const work = async (client) => {
    try {
      while (!isKilled) {
        if (begun++ >= steps) {
          due.resolve();
        }
        await client.step();
      }
    } catch (error) {
      if (!isKilled || error.code !== 'unreachable') {
        throw error;
      }
    }
  };
  const kill = async () => {
    await due.promise;
    await sleep(milliseconds);
    isKilled = true;
    await rig.end('SIGKILL');
  };
  await Promise.all([kill(), ...clients.map(work)]);
}

/** The first call that opens the vault replays its write-ahead log. */
async function killWhileRecovering(rig, random) {
  await rig.start();
  await workUntilKilled(rig, [{ step: () => rig.prove('vault.unlock') }], {
    steps: 0,
    milliseconds: random.below(40),
  });
}

function assertDecryptorAgrees(rig, writers) {
  const { secrets } = decryptVault(rig.path, 'passphrase', PASSPHRASE);
  assert.deepEqual(
    Object.fromEntries(secrets.map(({ id, values }) => [id, values.value])),
    Object.assign({ ...KEYS }, ...writers.map((writer) => writer.live())),
  );
}

async function crashOneVault(t, seed, kills) {
  const random = seeded(seed, 'kills');
  const rig = await newRig(t);
  await rig.start();
  const services = await addServices(t, rig);
  const ledger = newLedger(rig);
  const writers = Array.from({ length: WRITERS }, (_, index) =>
    newWriter(rig, ledger, seeded(seed, `writer ${index}`), `w${index}/`),
  );
  const callers = [
    newApiCaller(rig, ledger, services),
    newSpender(rig, ledger, services, seeded(seed, 'spender')),
  ];

  async function check() {
    await rig.prove('vault.unlock');
    const values = await rig.values();
    const deleted = (await rig.call('secrets.deleted')).map(({ id }) => id);
    for (const client of [...writers, ...callers]) {
      await client.check(values, deleted);
    }
    await ledger.check();
    await rig.assertChain();
  }

  await check();
  let inRecovery = 0;
  for (let kill = 1; kill <= kills; kill += 1) {
    try {
      await workUntilKilled(rig, [...writers, ...callers], nextMoment(random));
      if (random.below(10) === 0) {
        await killWhileRecovering(rig, random);
        inRecovery += 1;
      }
      await rig.start();
      await check();
      if (kill % KILLS_BETWEEN_PRUNINGS === 0) {
        assertDecryptorAgrees(rig, writers);
        await ledger.prune();
      }
    } catch (cause) {
      throw new Error(`At kill ${kill}: ${cause.message}`, { cause });
    }
  }
  for (const { name, secrets } of await rig.call('vault.copies')) {
    assert.notEqual(secrets, null, `The daily copy ${name} is damaged`);
  }
  await rig.end('SIGTERM');
  assertDecryptorAgrees(rig, writers);
  return { kills, 'more kills in recovery': inRecovery, ...ledger.totals };
}

/** `kills` is for each vault. They run side by side, since most of a round is the broker's start. */
export async function soakCrashes(t, { seed, vaults, kills }) {
  const runs = Array.from({ length: vaults }, (_, index) => crashOneVault(t, `${seed} ${index}`, kills));
  const totals = {};
  for (const { status, value, reason } of await Promise.allSettled(runs)) {
    if (status === 'rejected') {
      throw reason;
    }
    for (const [name, count] of Object.entries(value)) {
      totals[name] = (totals[name] ?? 0) + count;
    }
  }
  return totals;
}
