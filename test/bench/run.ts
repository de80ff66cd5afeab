/** `npm run bench`. Every figure is a ratio of two things measured in this run. */
import { cpus } from 'node:os';
import { outsideTests } from '../support/scratch.ts';
import { benchCli } from './cli.ts';

const BENCHMARKS = { cli: benchCli };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);

console.log(`${cpus().length} × ${cpus()[0].model}, ${process.platform} ${process.arch}`);
for (const name of chosen) {
  await outsideTests(BENCHMARKS[name]);
}
