import { execFileSync } from 'node:child_process';
import { SYSTEM_NODE } from '../support/checkout.ts';
import { CLI, newUser } from '../support/user.ts';
import { fillVault } from './large-vault.ts';
import { medians, program, report } from './measure.ts';

export async function benchCli(t) {
  const user = newUser(t);
  await fillVault(user.appDir, 10_000);
  await user.grant('project7/KEY_5007');
  const options = { env: user.env, cwd: user.project };
  for (const node of new Set([SYSTEM_NODE, process.execPath])) {
    const get = ['--', CLI, 'secrets', 'get', 'project7/KEY_5007'];
    const [bare, plain, toFile] = await medians(100, [
      program(node, ['-e', '0'], options),
      program(node, get, options),
      program(node, [...get, '--env-file', 'a.env'], options),
    ]);
    const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
    report(`secrets get / node -e 0 (${version})`, plain, bare, 1.3);
    report(`secrets get --env-file / node -e 0 (${version})`, toFile, bare);
  }
}
