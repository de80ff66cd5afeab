import assert from 'node:assert/strict';
import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import Sqlite from 'better-sqlite3';
import { userWithSecrets } from '../../support/user.ts';

const run = (path, sql) => new Sqlite(path).exec(sql).close();

const DAMAGE = {
  'not a database': ['vault_damaged', (path) => writeFileSync(path, 'garbage '.repeat(999))],
  empty: ['vault_damaged', (path) => truncateSync(path, 0)],
  truncated: ['vault_damaged', (path) => truncateSync(path, 6000)],
  overwritten: ['vault_damaged', (path) => writeFileSync(path, readFileSync(path).fill(0xaa, 4096))],
  'booby-trapped': [
    'vault_damaged',
    (path) => run(path, 'CREATE TRIGGER t AFTER INSERT ON audit BEGIN SELECT 1; END'),
  ],
  newer: ['vault_newer', (path) => run(path, 'PRAGMA user_version = 99')],
  foreign: [
    'vault_foreign',
    (path) => {
      rmSync(path);
      run(path, 'CREATE TABLE recipes (name)');
    },
  ],
};

for (const [name, [code, damage]] of Object.entries(DAMAGE)) {
  test(`a vault that is ${name} is refused untouched, and the broker lives`, async (t) => {
    const user = await userWithSecrets(t);
    await user.ok('broker stop');
    const path = join(user.appDir, 'vault.db');
    const good = readFileSync(path);
    damage(path);
    const damaged = readFileSync(path);
    const { pid } = await user.json('broker start');
    for (const command of [
      'vault unlock',
      'vault init',
      'secrets list',
      'secrets request slack --requester x',
    ]) {
      assert.equal((await user.fails(1, [...command.split(' '), ...user.proof])).code, code, command);
    }
    await user.fails(1, 'doctor');
    assert.ok(readFileSync(path).equals(damaged));

    writeFileSync(path, good);
    assert.equal((await user.prove('vault unlock')).secrets, 3);
    assert.equal(await user.brokerPid(), pid);
  });
}
