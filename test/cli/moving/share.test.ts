import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../../support/needs.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { newAgeKey } from '../../support/sharing.ts';
import { userWithSecrets, VALUES } from '../../support/user.ts';

test('sharing from the command line', async (t) => {
  const [alice, bob] = await Promise.all([userWithSecrets(t), userWithSecrets(t)]);
  const own = await newAgeKey();
  const key = (await bob.ok('share key')).trim();
  const file = join(alice.project, 'bob.age');
  const keyFile = join(bob.project, 'key.txt');
  writeFileSync(keyFile, `# public key: ${own.recipient}\n${own.identity}\n`);
  writeFileSync(join(alice.project, 'team.txt'), `\ufeff# Bob\r\n${own.recipient}\r\n`);

  await t.test('a bad recipient is refused without being repeated, and no file is written', async () => {
    for (const [words, why] of [
      [['--to', own.identity], /private key/],
      [['--to', key, own.identity], /number 2 is a private key/],
      [['--to', keyFile], /Line 2 of .*key.txt is a private key/],
      [['--to', 'ssh-ed25519 AAAAplanted bob'], /SSH key/],
      [['--to', 'planted-password'], /not an age public key, nor a file/],
    ]) {
      const error = await alice.fails(2, ['share', 'slack', ...words, '-o', file, ...alice.proof]);
      assert.match(error.message, why);
      assert.doesNotMatch(JSON.stringify(error), /AGE-SECRET|planted/);
    }
    await alice.fails(5, ['share', 'slack', '--to', key, '-o', file]);
    assert.deepEqual(readdirSync(alice.project), ['team.txt']);
  });

  await t.test("a file opens with the vault's key, and is tagged and undone", async () => {
    const sent = await alice.prove(['share', 'slack', 'git*', '--to', key, '--to', 'team.txt', '-o', file]);
    assert.deepEqual(
      [sent.exported, sent.recipients],
      [
        ['slack', 'github'],
        [key, own.recipient],
      ],
    );
    assert.ok((await alice.ok('audit list')).includes(`as age for ${key.slice(0, 12)}`));
    await bob.fails(5, ['import', file]);
    const report = await bob.prove(['import', '--tag', 'undo', file, '--prefix', 'alice']);
    assert.deepEqual([report.imported, report.reminder], [['alice/slack', 'alice/github'], undefined]);
    assert.deepEqual((await bob.json('secret show alice/slack')).tags, ['chat', 'undo']);
    await bob.grant('alice/github');
    assert.equal(await bob.ok('secrets get alice/github --field password'), `${VALUES.github}\n`);
    assert.match(await bob.ok('import undo --dry-run'), /^Would delete 2 secrets/);
    await bob.fails(5, 'import undo');
    assert.deepEqual((await bob.prove(['import', 'undo', report.importedAt])).deleted, [
      'alice/github',
      'alice/slack',
    ]);
  });

  await t.test("a file for a key of one's own needs a proof too", async () => {
    const words = ['import', file, '--identity', keyFile, '--prefix', 'own'];
    await bob.fails(5, words);
    assert.deepEqual((await bob.prove(words)).imported, ['own/slack', 'own/github']);
    const error = await bob.fails(2, ['import', file, '--identity', own.identity]);
    assert.doesNotMatch(JSON.stringify(error), /AGE-SECRET/);
  });

  await t.test(
    'a terminal shows the ids before the passphrase that stores them',
    needs('terminal'),
    async () => {
      const session = bob.onTerminal([...bob.program, 'import', file, '--prefix', 'typed']);
      for (const text of ['open a shared file', 'Add typed/github']) {
        await session.sees(text);
        await session.sees('Passphrase: ');
        session.type(`${PASSPHRASE}\n`);
      }
      await session.sees('Imported 2 secrets');
    },
  );

  await t.test('a merge says what is unchanged and what it leaves out', async () => {
    await alice.prove('backup create -o a.apbackup');
    const text = await alice.ok([
      'backup',
      'restore',
      'a.apbackup',
      '--on-conflict',
      'newer',
      ...alice.proof,
    ]);
    assert.match(
      text,
      /3 secrets unchanged[\s\S]*Left out: tokens, the network listener, grants and remembered approvals/,
    );
  });

  await t.test('a replaced key opens no earlier file', async () => {
    assert.notEqual((await bob.prove('share key --replace')).recipient, key);
    assert.match(
      (await bob.fails(5, ['import', file, ...bob.proof])).message,
      /not made for this vault's key/,
    );
  });
});
