import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathsWithValuesInHistory } from '../../../cli/projects/report/git.ts';
import { needs } from '../../support/needs.ts';
import { writeFiles } from '../../support/repository.ts';
import { scratch } from '../../support/scratch.ts';

test('a look at the history of a partial clone fetches nothing, and assumes the worst', needs('git'), (t) => {
  const { dir } = scratch(t);
  const [origin, clone, marker] = ['origin', 'clone', 'started'].map((name) => join(dir, name));
  const env = { PATH: process.env.PATH, HOME: dir, GIT_CONFIG_NOSYSTEM: '1' };
  const shell = (cwd, script) => execFileSync('sh', ['-ec', script], { cwd, env, stdio: 'ignore' });
  writeFiles(origin, { '.env': 'A_KEY=planted-0123456789\n' });
  const commit = 'git add .; git -c user.name=Test -c user.email=test@example.com commit -m Change';
  shell(origin, `git init; git config uploadpack.allowFilter true; ${commit}; echo A=1 > .env; ${commit}`);
  shell(dir, `git clone --filter=blob:none file://${origin} clone`);
  shell(
    clone,
    `git config remote.origin.url ssh://127.0.0.1/none; git config protocol.ssh.allow always
     git config core.sshCommand 'touch ${marker}; :'`,
  );
  const found = pathsWithValuesInHistory(clone, new Map([['.env', ['planted-0123456789']]]));
  assert.deepEqual([found, existsSync(marker)], [['.env'], false]);
});
