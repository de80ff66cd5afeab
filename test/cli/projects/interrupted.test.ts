/** `protect --all` and `unprotect --all`, stopped when they have begun to write. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { writeAll } from '../../../cli/projects/writing.ts';
import { needs } from '../../support/needs.ts';
import { snapshot, writeFiles } from '../../support/repository.ts';
import { scratch } from '../../support/scratch.ts';
import { userWithSecrets } from '../../support/user.ts';

const FILE_COUNT = 40;

test('SIGKILL loses no secret, and repeating the command finishes the job', needs(), async (t) => {
  const user = await userWithSecrets(t);
  const files = Array.from({ length: FILE_COUNT }, (_, index) => [
    `s${index}.env`,
    `A_KEY=planted-${index}\n`,
  ]);
  writeFiles(user.project, Object.fromEntries(files));
  const before = snapshot(user.project);

  async function killAtFirstWrite(command) {
    const watcher = watch(user.project);
    const { child, finished } = user.start([command, '--all', ...user.proof]);
    const early = await Promise.race([once(watcher, 'change').then(() => undefined), finished]);
    child.kill('SIGKILL');
    watcher.close();
    assert.equal(early, undefined);
    await finished;
  }

  await killAtFirstWrite('protect');
  assert.equal((await user.json('secrets list shop/*')).length, FILE_COUNT);
  await user.prove('protect --all');
  const after = snapshot(user.project);
  assert.deepEqual(Object.keys(after), Object.keys(before));
  assert.doesNotMatch(Object.values(after).join(), /planted/);

  await killAtFirstWrite('unprotect');
  await user.prove('unprotect --all');
  assert.deepEqual(snapshot(user.project), before);
});

test('if a later file was edited meanwhile, the earlier ones are put back and the edit stays', (t) => {
  const { dir } = scratch(t);
  writeFiles(dir, { first: 'old', last: 'old' });
  const changes = [
    ['new', undefined],
    ['first', 'old'],
    ['last', 'old'],
  ].map(([name, before]) => ({
    path: join(dir, name),
    shownAs: name,
    before: before && Buffer.from(before),
    after: Buffer.from('new'),
  }));
  appendFileSync(join(dir, 'last'), ', edited');
  assert.throws(() => writeAll(changes), {
    message: 'last was changed in the meantime.',
    hint: /^No file was changed/,
  });
  assert.deepEqual(snapshot(dir), { first: 'old', last: 'old, edited' });
});
