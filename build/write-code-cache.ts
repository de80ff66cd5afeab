/** Run by each Node that may run the CLI, with the folder and the names of its bundles. */
import { renameSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { cachePath, compileBundle } from '../cli/bundles/code-cache.ts';

const [folder = '', ...names] = process.argv.slice(2);
for (const name of names) {
  // Every function is compiled now. The flag is then put back, since V8 refuses a cache from other flags.
  setFlagsFromString('--no-lazy');
  const script = compileBundle(folder, name);
  setFlagsFromString('--lazy');
  const path = cachePath(folder, name);
  writeFileSync(`${path}.partial`, script.createCachedData());
  renameSync(`${path}.partial`, path);
}
