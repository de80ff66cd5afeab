import { spawnSync } from 'node:child_process';

export function median(values) {
  return values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)];
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Median times of several subjects, taken in turns so that a noisy moment hits them alike. */
export async function medians(rounds, subjects) {
  const samples = subjects.map(() => []);
  for (let round = -3; round < rounds; round += 1) {
    for (const [index, subject] of subjects.entries()) {
      const time = await subject();
      samples[index].push(...(round < 0 ? [] : [time]));
    }
  }
  return samples.map(median);
}

/** A subject that runs a program to its end. */
export function program(file, args, options) {
  return () =>
    timed(() => {
      const { status, stderr } = spawnSync(file, args, options);
      if (status !== 0) {
        throw new Error(`${args.join(' ')} failed: ${stderr}`);
      }
    });
}

export function report(name, value, baseline, target, unit = 'ms') {
  const ratio = value / baseline;
  const verdict = target === undefined ? '' : `  (target ${target}×${ratio > target ? ', MISSED' : ''})`;
  console.log(
    `${name.padEnd(58)} ${ratio.toFixed(2)}×  ${value.toFixed(1)} / ${baseline.toFixed(1)} ${unit}${verdict}`,
  );
}
