/** SIGKILL while the broker seals, and again at the first write of its commit. */
import assert from 'node:assert/strict';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { connectToBroker, exchange } from '../../../core/socket/client.ts';
import { decryptVault } from '../../core/kernel/vault/decryptor.ts';
import { endProcess } from '../../support/processes.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { newUser, userWithSecrets } from '../../support/user.ts';

const COUNT = 2000;
const VARIABLES = Object.fromEntries(
  Array.from({ length: COUNT }, (_, index) => [`K${index}`, `${index}`.padEnd(900, 'x')]),
);

const MOMENTS = {
  async sealing(user) {
    const { job } = await exchange(await connectToBroker(user.appDir), 'broker.progress', {});
    return job?.done > 0;
  },
  committing: (user) =>
    ['vault.db-wal', 'vault.db.new-wal'].some(
      (name) => statSync(join(user.appDir, name), { throwIfNoEntry: false })?.size > 500_000,
    ),
};

/** Returns how many of the variables an independent reader then finds, having checked every secret and the log. */
async function killedAt(moment, user, command) {
  const { pid } = await user.json('broker start --headless');
  const { child, finished } = user.start([...command, ...user.proof]);
  while (!(await MOMENTS[moment](user))) {
    assert.equal(child.exitCode, null, `it ended before ${moment}`);
    await nextTurn();
  }
  await endProcess(pid);
  await finished;
  const path = join(user.appDir, 'vault.db');
  await user.ok('vault status');
  await user.ok('broker stop');
  const secrets = existsSync(path) ? decryptVault(path, 'passphrase', PASSPHRASE).secrets : [];
  const imported = secrets.filter(({ id }) => id in VARIABLES);
  assert.ok(imported.every(({ id, values }) => values.value === VARIABLES[id]));
  return imported.length;
}

test('a kill during import, restore or rotation leaves the old state or the new', async (t) => {
  const source = await userWithSecrets(t);
  const [file, backup] = ['many.json', 'b.apbackup'].map((name) => join(source.project, name));
  writeFileSync(file, JSON.stringify(VARIABLES));
  await source.ok(['import', file]);
  await source.prove(['backup', 'create', '-o', backup]);
  await source.ok('broker stop');
  for (const moment of Object.keys(MOMENTS)) {
    const allowed = [0, COUNT];
    assert.ok(allowed.includes(await killedAt(moment, await userWithSecrets(t), ['import', file])));
    assert.ok(
      allowed.includes(
        await killedAt(moment, await userWithSecrets(t), [
          'backup',
          'restore',
          backup,
          '--on-conflict',
          'skip',
        ]),
      ),
    );
    assert.ok(allowed.includes(await killedAt(moment, newUser(t), ['backup', 'restore', backup])));
    assert.equal(await killedAt(moment, source, ['vault', 'rotate-key']), COUNT);
  }
});
