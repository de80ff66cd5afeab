/** Copies of the project as a newcomer would get them, and the machine's own Node and npm to install them with. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { ROOT } from './user.ts';

/** The Node that `npm test` was started with: Node 20 on the build machines. */
export const SYSTEM_NODE = process.env.npm_node_execpath ?? process.execPath;
export const SYSTEM_PATH = `${dirname(SYSTEM_NODE)}:/usr/bin:/bin`;

/** A git repository of the work tree as it stands, with nothing installed or built. */
export function freshClone(user) {
  const clone = join(user.dir, 'clone');
  const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8' });
  const files = git(ROOT, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(clone, file));
  }
  git(clone, 'init', '-q');
  git(clone, 'add', '.');
  git(
    clone,
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-qm',
    'Copy',
  );
  return clone;
}

/** npm keeps its real settings and cache, so that it finds its registry and seldom needs it. */
export function npmEnvironment() {
  const network = Object.entries(process.env).filter(([name]) =>
    /_proxy$|^NODE_EXTRA_CA_CERTS$|^npm_config_registry$/i.test(name),
  );
  return {
    ...Object.fromEntries(network),
    npm_config_cache: process.env.npm_config_cache ?? join(homedir(), '.npm'),
    npm_config_userconfig: process.env.npm_config_userconfig ?? join(homedir(), '.npmrc'),
    npm_config_prefer_offline: 'true',
  };
}

export async function npm(user, args, cwd = user.project) {
  const result = await user.spawn('npm', args, { cwd, env: npmEnvironment() }).finished;
  assert.equal(result.code, 0, `npm ${args.join(' ')}\n${result.stdout}${result.stderr.slice(-3000)}`);
  return result.stdout;
}
