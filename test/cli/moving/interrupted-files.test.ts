/** A backup or an export that ends early fails loudly, and leaves nothing behind. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { connectToBroker, exchange } from '../../../core/socket/client.ts';
import { needs } from '../../support/needs.ts';
import { until } from '../../support/processes.ts';
import { userWithSecrets } from '../../support/user.ts';

const LARGE_SECRETS = 40;

test('a lock or Ctrl-C in the middle of a file leaves no part of it, and no key file', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const large = Array.from({ length: LARGE_SECRETS }, (_, index) => [`K${index}`, 'v'.repeat(1_000_000)]);
  writeFileSync(join(user.dir, 'large.json'), JSON.stringify(Object.fromEntries(large)));
  await user.ok(['import', join(user.dir, 'large.json')]);

  /** Stops the command as soon as it has begun its file, so that `interrupt` comes before the end. */
  async function interrupted(command, interrupt) {
    const watcher = watch(user.project);
    const { child, finished } = user.start([...command.split(' '), ...user.proof]);
    const early = await Promise.race([once(watcher, 'change').then(() => undefined), finished]);
    child.kill('SIGSTOP');
    watcher.close();
    assert.equal(early, undefined);
    await interrupt(child);
    child.kill('SIGCONT');
    const outcome = await finished;
    assert.deepEqual(readdirSync(user.project), []);
    return outcome;
  }
  const call = async (method) => exchange(await connectToBroker(user.appDir), method, {});

  for (const command of [
    'export --format json -o all.json',
    'backup create -o all.apbackup --key-file new.key',
  ]) {
    assert.equal((await interrupted(command, (child) => child.kill('SIGINT'))).signal, 'SIGINT');
    await until(async () => (await call('broker.progress')).job === null);
    const { code, stderr } = await interrupted(command, () => call('vault.lock'));
    assert.equal(code, 6);
    assert.match(stderr, /The file was cut short: the vault was locked/);
  }
});
