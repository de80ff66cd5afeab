/** `npm run soak [part...] [-- --seed N]`. It exits with 1 if any part finds a violation. */
import { randomInt } from 'node:crypto';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { needs } from '../support/needs.ts';
import { outsideTests } from '../support/scratch.ts';
import { soakCrashes } from './crashes.ts';
import { soakCrowding } from './crowding.ts';
import { soakDamage } from './damage.ts';
import { soakFullDisk, soakUnwritable } from './disk.ts';
import { soakLargeVault } from './large-vault.ts';
import { soakLimits } from './limits.ts';
import { requireSteady, soakLoad } from './load.ts';
import { soakScanning } from './scanning.ts';

const PARTS = {
  crashes: { wants: [], run: (t, seed) => soakCrashes(t, { seed, vaults: 4, kills: 125 }) },
  full: { wants: ['root', 'mounts'], run: (t, seed) => soakFullDisk(t, { seed, rounds: 50 }) },
  unwritable: { wants: ['root', 'mounts'], run: soakUnwritable },
  damage: { wants: [], run: (t, seed) => soakDamage(t, { seed, flips: 200, cuts: 25 }) },
  load: {
    wants: ['root'],
    run: (t, seed) => soakLoad(t, { seed, seconds: 120, isTimed: true }),
    judge: requireSteady,
  },
  crowding: { wants: ['prlimit'], run: soakCrowding },
  limits: { wants: ['prlimit'], run: (t) => soakLimits(t, { withLargest: true }) },
  scan: { wants: ['prlimit'], run: soakScanning },
  large: { wants: ['prlimit'], run: soakLargeVault },
};

function refuse(problem) {
  console.error(`${problem}\nUsage: npm run soak -- [${Object.keys(PARTS).join('] [')}] [--seed <number>]`);
  process.exit(2);
}

function readArguments() {
  try {
    return parseArgs({ allowPositionals: true, options: { seed: { type: 'string' } } });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values, positionals } = readArguments();
const seed = values.seed ?? String(randomInt(1e9));
const chosen = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!/^\d+$/.test(seed)) {
  refuse('The seed must be a whole number.');
}
for (const name of chosen) {
  const problem = Object.hasOwn(PARTS, name) ? needs(...PARTS[name].wants).skip : 'does not exist';
  if (problem) {
    refuse(`The part ${name} ${problem}.`);
  }
}

console.log(`Seed ${seed}, on ${cpus().length} × ${cpus()[0].model}, ${process.platform} ${process.arch}`);
for (const name of chosen) {
  const began = performance.now();
  console.log(`\n${name}`);
  try {
    await outsideTests(async (t) => {
      const figures = await PARTS[name].run(t, seed);
      for (const [label, figure] of Object.entries(figures)) {
        console.log(`  ${label.padEnd(48)} ${figure}`);
      }
      PARTS[name].judge?.(figures);
    });
    console.log(`  passed in ${Math.round((performance.now() - began) / 1000)} s`);
  } catch (error) {
    console.error(error);
    console.error(`  FAILED. To repeat it: npm run soak -- ${name} --seed ${seed}`);
    process.exitCode = 1;
  }
}
