/**
 * npm's `prepare` step: builds `dist/`, and makes `npm install -g <git URL>` work.
 *
 * To prepare a git dependency, npm runs a second `npm install` in a temporary clone, and passes `--global`
 * on to it. That one replaces the folder which the first is filling with a link to the clone, and the clone
 * is then deleted. So the link is turned back into a folder here, and the lost dependencies are put back.
 */
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';

const root = dirname(import.meta.dirname);
const {
  _PACOTE_NO_PREPARE_: preparingGit,
  npm_config_global_prefix: prefix = '',
  npm_execpath: npm = '',
} = process.env;
const destination = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'agent-password');
const wasLinked = Boolean(preparingGit) && existsSync(destination) && realpathSync(destination) === root;

function restoreDependencies() {
  /** @type {Record<string, { dev?: boolean }>} */
  const packages = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8')).packages;
  for (const [path, { dev }] of Object.entries(packages)) {
    if (path !== '' && !dev && existsSync(join(root, path))) {
      cpSync(join(root, path), join(destination, path), { recursive: true });
    }
  }
}

if (wasLinked) {
  unlinkSync(destination);
  mkdirSync(destination);
}
const build = [npm, 'run', 'build', '--silent', '--global=false', '--location=project', `--prefix=${root}`];
process.exitCode = spawnSync(process.execPath, build, { cwd: root, stdio: ['ignore', 2, 2] }).status ?? 1;
if (wasLinked && process.exitCode === 0) {
  restoreDependencies();
}
