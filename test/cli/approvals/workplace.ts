/** A user with two git repositories and a linked worktree, in which agents work. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { userWithSecrets } from '../../support/user.ts';

export async function workplace(t) {
  const user = await userWithSecrets(t);
  const [shop, blog, worktree] = [user.project, join(user.home, 'code', 'blog'), join(user.home, 'fix')];
  const git = (cwd, line) => execFileSync('git', line.split(' '), { cwd, env: user.env, stdio: 'pipe' });
  mkdirSync(blog);
  git(shop, 'init -q');
  git(blog, 'init -q');
  git(shop, '-c user.name=test -c user.email=test@example.invalid commit -q --allow-empty -m Start');
  git(shop, `worktree add -q ${worktree}`);
  /** What a command that needs proof prints for the human. */
  const proved = (line) => user.ok([...line.split(' '), ...user.proof]);
  return { user, shop, blog, worktree, proved };
}

/** Files a request as that agent, and returns it. */
export async function ask(agent, references, more = '') {
  const { code, stdout, stderr } = await agent.run(
    `secrets request ${references} --requester me --json ${more}`,
  );
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout);
}

/** The exit code with which each of the agents gets the secret. */
export function gets(id, ...agents) {
  return Promise.all(agents.map(async (agent) => (await agent.run(`secrets get ${id}`)).code));
}
