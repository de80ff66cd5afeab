/** `npm test`: builds, gets an Electron, and runs the suites under the given folders of `test/`, or all. */
import { spawnSync } from 'node:child_process';
import { globSync } from 'node:fs';
import { bundle, ROOT } from './bundle.ts';
import { prepareCodex } from './test-codex.ts';
import { prepareRuntime } from './test-runtime.ts';

const TIMEOUT_MS = 10 * 60_000;

const folders = process.argv.slice(2);
const patterns =
  folders.length > 0 ? folders.map((folder) => `test/${folder}/**/*.test.ts`) : 'test/**/*.test.ts';
const files = globSync(patterns, { cwd: ROOT }).sort();
if (files.length === 0) {
  throw new Error(`There are no tests in: ${folders.join(', ')}`);
}

await bundle();
const hasXvfb = spawnSync('Xvfb', ['-help']).error === undefined;
if (hasXvfb && files.some((file) => file.includes('desktop'))) {
  console.log(`The desktop tests run on ${(await prepareRuntime())?.name ?? 'no Electron'}.`);
}

if (files.some((file) => file.endsWith('codex.test.ts'))) {
  prepareCodex();
}

const options = ['--test', '--test-reporter=spec', '--test-concurrency=2', `--test-timeout=${TIMEOUT_MS}`];
process.exitCode =
  spawnSync(process.execPath, [...options, ...files], { cwd: ROOT, stdio: 'inherit' }).status ?? 1;
