/** `scan` against large vaults, beside an export, which reads the vault once. The broker's memory is capped. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { exchangeBytes } from '../../core/socket/bytes-client.ts';
import { PROOF } from '../support/broker.ts';
import { MIB, newRig, secretOf } from './rig.ts';

/** In MiB, as for the other limits. */
const CAP = 768;
const PLANTED = 'planted-Xq7Lw2Zr9Tb4Vn6K';
/** A scan's CPU time over an export's. With 4 KiB of text, each of a value's 16,000 lines is looked up too. */
const MOST_COST = 1.25;
/** Other work on the machine only adds CPU time, by half at times, so the least of several rounds counts. */
const ROUNDS = 3;
/** The longest wait of another caller, as a share of the scan's time. */
const MOST_WAIT = 0.25;
const POLL_MS = 50;

const keyFile = () =>
  randomBytes(48 * 16_000)
    .toString('base64')
    .replace(/.{64}/g, '$&\n');
const smallValue = (index) => createHash('sha256').update(String(index)).digest('base64');

/** As long as an RSA key of 2,048 bits. */
const pemKey = () =>
  `-----BEGIN PRIVATE KEY-----\n${randomBytes(1218).toString('base64').replace(/.{64}/g, '$&\n')}\n-----END PRIVATE KEY-----\n`;

const randomText = (size) => randomBytes(size).toString('base64', 0, size).slice(0, size);
/** Each line has escapes, as a program's source may. */
const sourceText = (size) =>
  randomText(size)
    .replace(/.{80}/g, (line) => `${line.slice(10)} "%2F\\n";\r\n`)
    .slice(0, size);

const SMALL_TEXTS = {
  '12 bytes': () => randomText(12),
  '4 KiB': () => sourceText(4096),
};

const VAULTS = {
  '3,000 PEM keys': { count: 3000, perImport: 3000, makeValue: pemKey },
  '10 × 1 MiB': { count: 10, perImport: 10, makeValue: keyFile },
  '100,000 small': { count: 100_000, perImport: 50_000, makeValue: smallValue },
  '260 × 1 MiB': { count: 260, perImport: 20, makeValue: keyFile },
};

async function filledRig(t, { count, perImport, makeValue }) {
  const rig = await newRig(t, { nodeFlags: [`--max-old-space-size=${CAP * 0.75}`] });
  await rig.start();
  await rig.prove('vault.unlock');
  await rig.import([secretOf('planted', PLANTED)]);
  for (let first = 0; first < count; first += perImport) {
    const indexes = Array.from({ length: perImport }, (_, offset) => first + offset);
    await rig.import(indexes.map((index) => secretOf(`stored/${index}`, makeValue(index))));
  }
  return rig;
}

/** A new process, so that its peak memory and its compiled code owe nothing to earlier work. */
async function restart(rig) {
  await rig.end('SIGTERM');
  await rig.start();
  await rig.prove('vault.unlock');
}

function cpuNanoseconds(rig) {
  return Number(readFileSync(`/proc/${rig.pid}/schedstat`, 'utf8').split(' ')[0]);
}

async function cpuOf(rig, work) {
  const before = cpuNanoseconds(rig);
  await work();
  return cpuNanoseconds(rig) - before;
}

async function exportAll(rig) {
  const { bytes } = await exchangeBytes(await rig.connect(), 'secrets.export', { format: 'json', ...PROOF });
  let length = 0;
  for await (const chunk of bytes) {
    length += chunk.length;
  }
  assert.ok(length > MIB);
}

async function scanText(rig, filling) {
  const text = Buffer.from(filling);
  const offset = text.length - PLANTED.length;
  const expected = offset < 0 ? [] : [{ piece: 0, offset, id: 'planted', field: 'value' }];
  text.write(PLANTED, Math.max(0, offset));
  const { found } = await rig.call('secrets.scan', { pieces: [text.toString('base64')] });
  assert.deepEqual(found, expected);
}

/** Another caller asks again and again during the scan. Returns its longest wait as a share of the scan's time. */
async function longestWaitDuring(rig, scanning) {
  const began = performance.now();
  let isDone = false;
  let longest = 0;
  const done = scanning.finally(() => {
    isDone = true;
  });
  const ask = async () => {
    while (!isDone) {
      const asked = performance.now();
      await rig.call('broker.status');
      longest = Math.max(longest, performance.now() - asked);
      await sleep(POLL_MS);
    }
  };
  await Promise.all([done, ask()]);
  return { longest, share: longest / (performance.now() - began) };
}

/** The CPU time of an export, and of a scan of each small text. It leaves the broker's memory capped. */
async function oneRound(rig) {
  await restart(rig);
  const times = { export: await cpuOf(rig, () => exportAll(rig)) };
  await restart(rig);
  execFileSync('prlimit', [`--pid=${rig.pid}`, `--data=${Math.ceil(rig.memory('VmData') + CAP) * MIB}`]);
  for (const [label, makeText] of Object.entries(SMALL_TEXTS)) {
    times[label] = await cpuOf(rig, () => scanText(rig, makeText()));
  }
  return times;
}

async function measure(t, name, vault) {
  const rig = await filledRig(t, vault);
  const rounds = [];
  while (rounds.length < ROUNDS) {
    rounds.push(await oneRound(rig));
  }
  const least = (label) => Math.min(...rounds.map((times) => times[label]));
  const reading = least('export');
  const figures = {};
  for (const label of Object.keys(SMALL_TEXTS)) {
    const cost = least(label) / reading;
    figures[`${name}: CPU, scan of ${label} / export`] = cost.toFixed(2);
    assert.ok(cost <= MOST_COST, `${name}, ${label}: ${cost} exports`);
  }
  // One long line has room for a whole key with its line breaks escaped, so those forms are built too.
  const oneLine = await cpuOf(rig, () => scanText(rig, sourceText(4096).replace(/[\r\n]/g, ' ')));
  figures[`${name}: CPU, scan of a 4 KiB line / export`] = (oneLine / reading).toFixed(2);
  const before = cpuNanoseconds(rig);
  const { longest, share } = await longestWaitDuring(rig, scanText(rig, randomText(10 * MIB)));
  figures[`${name}: CPU, scan of 10 MiB / export`] = ((cpuNanoseconds(rig) - before) / reading).toFixed(2);
  figures[`${name}: longest wait / that scan`] = `${share.toFixed(3)} (${Math.round(longest)} ms)`;
  assert.ok(share <= MOST_WAIT, `${name}: another caller waited for ${share} of the scan`);
  figures[`${name}: peak memory / cap`] = (rig.memory('VmHWM') / CAP).toFixed(2);
  await rig.assertChain();
  await rig.end('SIGTERM');
  return figures;
}

export async function soakScanning(t) {
  const figures = {};
  for (const [name, vault] of Object.entries(VAULTS)) {
    Object.assign(figures, await measure(t, name, vault));
  }
  return figures;
}
