import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { judge } from '../../../core/agents/hook/judge.ts';
import { adviceOnFailure } from '../../../core/agents/hook/missing-secrets.ts';
import { succeed } from '../../support/clients.ts';
import { writeProject } from '../../support/env-project.ts';
import { needs } from '../../support/needs.ts';
import { newUser } from '../../support/user.ts';

test("a monorepo's root, its worktree and make are advised to use run", needs('git'), async (t) => {
  const user = newUser(t);
  const call = (script, folder) => ({ kind: 'shell', script, folder, home: user.home, isPowerShell: false });
  writeProject(user.project, {
    'package.json': { workspaces: ['apps/*'] },
    'apps/api/.env': '#vault:API_TOKEN=agent-password:shop/apps/api/API_TOKEN:value\n',
  });
  for (const words of ['init -q', 'add package.json', 'commit -q -m Start', 'worktree add -q ../feature']) {
    await succeed(user, `git -c user.name=test -c user.email=test@example.test ${words}`.split(' '));
  }
  for (const folder of [user.project, join(user.project, '..', 'feature')]) {
    for (const script of ['npm run migrate', 'make build']) {
      assert.equal(judge(call(script, folder)).text.split('\n').at(-1), `agent-password run -- ${script}`);
      assert.match(adviceOnFailure(call(script, folder)), /\(API_TOKEN\).*ran without them/);
    }
    assert.equal(judge(call('make clean', folder)), undefined);
  }
  writeProject(user.project, { 'package.json': {} });
  assert.equal(judge(call('npm run migrate', user.project)), undefined);
});
