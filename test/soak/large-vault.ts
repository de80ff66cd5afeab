/** Work on the whole of a vault with 260 MiB of values, against a broker whose memory the kernel caps. */
import assert from 'node:assert/strict';
import { createReadStream, globSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROOF } from '../support/broker.ts';
import { until } from '../support/processes.ts';
import { PASSPHRASE } from '../support/scratch.ts';
import { CAPS, cappedRig, startCapped } from './limits.ts';
import { assertClear, MIB, outcomeOf, secretOf } from './rig.ts';

const SECRETS = 260;
const SECRETS_IN_IMPORT = 65;
const POLL_MS = 50;
/** The CLI must not hold the file either. */
const SMALL_HEAP = { env: { NODE_OPTIONS: '--max-old-space-size=64' } };
/** In MiB: too little to restore this vault. */
const TIGHT_CAP = 320;

const largeValue = (index) => `${index}-`.padEnd(MIB, 'v');

/** The time that `work` takes, the broker's peak memory meanwhile, and the longest wait of another caller. */
async function measure(rig, work) {
  // This resets the peak.
  writeFileSync(`/proc/${rig.pid}/clear_refs`, '5');
  const before = rig.memory('VmRSS');
  const began = performance.now();
  let isRunning = true;
  let longestWait = 0;
  const outcome = outcomeOf(work()).finally(() => {
    isRunning = false;
  });
  while (isRunning) {
    const asked = performance.now();
    await rig.call('broker.status');
    longestWait = Math.max(longestWait, performance.now() - asked);
    await sleep(POLL_MS);
  }
  assert.ifError((await outcome).error);
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  const memory = `${Math.round(before)} to ${Math.round(rig.memory('VmHWM'))} MiB`;
  return `${seconds} s, ${memory}, others wait ${Math.round(longestWait)} ms`;
}

async function assertExportHasEveryValue(path) {
  const found = new Set();
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const [value, index] = /(\d+)-v+/.exec(line) ?? [];
    if (value !== undefined && value === largeValue(index)) {
      found.add(index);
    }
  }
  assert.equal(found.size, SECRETS);
}

async function measureExports(rig, label, formats) {
  const figures = {};
  const path = join(rig.user.project, 'export');
  for (const format of formats) {
    figures[`${label}export as ${format}`] = await measure(rig, () =>
      rig.user.prove(['export', '--format', format, '-o', path], SMALL_HEAP),
    );
    await assertExportHasEveryValue(path);
    rmSync(path);
  }
  return figures;
}

async function measureRestore(t, backup) {
  const rig = await cappedRig(t, CAPS.usual);
  const restore = await measure(rig, () => rig.user.prove(['backup', 'restore', backup], SMALL_HEAP));
  const figures = { restore, ...(await measureExports(rig, 'restored, ', ['json'])) };
  await rig.end('SIGTERM');
  return figures;
}

async function restoreWithoutRoom(t, backup) {
  const rig = await cappedRig(t, TIGHT_CAP);
  const params = { filePassphrase: PASSPHRASE, ...PROOF };
  const { error } = await outcomeOf(rig.stream('backup.restore', params, createReadStream(backup)));
  assertClear(error, ['limit'], 'a restore without room');
  assert.equal((await rig.call('vault.status')).secrets, 0);
  await rig.end('SIGTERM');
  return { [`restore with room for ${TIGHT_CAP} MiB`]: `refused: ${error.code}` };
}

function hasWholeCopy({ appDir }) {
  return globSync('copies/vault-*.db', { cwd: appDir }).some(
    (name) => statSync(join(appDir, name)).size > SECRETS * MIB,
  );
}

export async function soakLargeVault(t) {
  const rig = await cappedRig(t, CAPS.usual);
  const { user } = rig;
  const backup = join(user.project, 'vault.apbackup');
  for (let first = 0; first < SECRETS; first += SECRETS_IN_IMPORT) {
    const indexes = Array.from({ length: SECRETS_IN_IMPORT }, (_, offset) => first + offset);
    await rig.import(indexes.map((index) => secretOf(`large/k${index}`, largeValue(index))));
  }
  const run = (command) => async () => assert.equal((await user.prove(command, SMALL_HEAP)).secrets, SECRETS);
  const figures = {
    backup: await measure(rig, run(['backup', 'create', '--audit', '-o', backup])),
    verify: await measure(rig, run(['backup', 'verify', backup])),
    ...(await measureExports(rig, '', ['json', 'csv', 'env'])),
    'key rotation': await measure(rig, run('vault rotate-key')),
  };
  // A new broker takes a daily copy soon after it is unlocked.
  await rig.end('SIGTERM');
  rmSync(join(rig.appDir, 'copies'), { recursive: true, force: true });
  await startCapped(rig, CAPS.usual);
  figures['daily copy'] = await measure(rig, () => until(() => hasWholeCopy(rig)));
  await rig.assertChain();
  await rig.end('SIGTERM');
  return { ...figures, ...(await measureRestore(t, backup)), ...(await restoreWithoutRoom(t, backup)) };
}
