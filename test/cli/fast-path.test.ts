import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { cachePath, compileBundle } from '../../cli/code-cache.ts';
import { CLI, userWithSecrets } from '../support/user.ts';

test('secrets get loads no SQLite, schema library, HTTP or crypto', async (t) => {
  const user = await userWithSecrets(t);
  await user.grant('slack');
  const spy = join(user.dir, 'spy.cjs');
  writeFileSync(
    spy,
    "process.on('exit', () => console.error(JSON.stringify([Object.keys(require.cache), process.moduleLoadList])))",
  );
  const loadedBy = async (...command) => {
    const [files, builtIns] = JSON.parse(
      (await user.spawn(process.execPath, ['-r', spy, '--', CLI, ...command]).finished).stderr,
    );
    return [
      ...files.filter((file) => ![spy, CLI].includes(file)),
      ...builtIns.filter((name) => /^NativeModule (crypto|http|child_process|readline)$/.test(name)),
    ];
  };
  assert.deepEqual(await loadedBy('secrets', 'get', 'slack'), []);
  assert.deepEqual(await loadedBy('secrets', 'get', 'slack', '--env-file', 'a.env'), ['NativeModule crypto']);
  assert.match((await loadedBy('secrets', 'list')).join(), /replies\.cjs/);
});

test('V8 accepts the code cache that the build wrote', () => {
  for (const name of ['main', 'get', 'run', 'hook']) {
    const cache = readFileSync(cachePath(dirname(CLI), name));
    assert.equal(compileBundle(dirname(CLI), name, cache).cachedDataRejected, false);
  }
});
