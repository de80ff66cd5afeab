/** The real `age` opens our files, and we open its. */
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../support/needs.ts';
import { userWithSecrets } from '../support/user.ts';

test('age', needs('age', 'terminal'), async (t) => {
  const user = await userWithSecrets(t);
  const inProject = (name) => join(user.project, name);
  async function run(program, ...words) {
    const { code, stdout, stderr } = await user.spawn(program, words).finished;
    assert.equal(code, 0, stderr);
    return stdout;
  }
  // Over three of age's chunks.
  await user.ok('secret put big --type api_key --field-stdin value --host api.example.com', {
    input: 'é'.repeat(100_000),
  });
  const exported = await user.ok(['export', '--format', 'json', ...user.proof]);
  writeFileSync(inProject('export.json'), exported);
  await run('age-keygen', '-o', 'key.txt');
  await run('age-keygen', '-y', '-o', 'recipients.txt', 'key.txt');
  const vaultKey = (await user.ok('share key')).trim();

  await t.test('opens what share wrote', async () => {
    await user.prove(['share', '*', '--to', vaultKey, '--to', 'recipients.txt', '-o', 'ours.age']);
    await run('age', '--decrypt', '-i', 'key.txt', '-o', 'ours.json', 'ours.age');
    assert.equal(readFileSync(inProject('ours.json'), 'utf8'), exported);
  });

  for (const [form, flags] of Object.entries({ binary: [], armored: ['--armor'] })) {
    await t.test(`its ${form} file opens with the vault's key, and with a key file`, async () => {
      await run('age', ...flags, '-R', 'recipients.txt', '-r', vaultKey, '-o', form, 'export.json');
      for (const [name, key] of Object.entries({ vault: [], own: ['--identity', 'key.txt'] })) {
        const prefix = `${form}-${name}`;
        await user.prove(['import', form, '--prefix', prefix, ...key]);
        const again = await user.ok(['export', `${prefix}/*`, '--format', 'json', ...user.proof]);
        assert.equal(again.replaceAll(`${prefix}/`, ''), exported);
      }
    });
  }

  await t.test('its .env file under a passphrase opens with that passphrase', async () => {
    writeFileSync(inProject('shop.env'), 'STRIPE_KEY=planted-stripe\n');
    const session = user.onTerminal(['age', '--passphrase', '-o', 'env.age', 'shop.env']);
    for (const question of ['Enter passphrase', 'Confirm passphrase']) {
      await session.sees(question);
      session.type('for the file\n');
    }
    assert.equal((await session.finished).code, 0);
    assert.equal((await user.fails(5, 'import env.age')).code, 'file_password_required');
    writeFileSync(inProject('password'), 'for the file\n');
    const report = await user.prove('import env.age --file-password-file password');
    assert.deepEqual([report.imported, report.reminder], [['STRIPE_KEY'], undefined]);
  });
});
