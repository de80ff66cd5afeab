import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SYSTEM_NODE } from '../support/checkout.ts';
import { CLI, newUser } from '../support/user.ts';
import { medians, program, report } from './measure.ts';

/** Only the last needs the shell parser. */
const COMMANDS = {
  passes: 'git status --short && ls src | head',
  refuses: 'cat .env',
  'unquotes and passes': 'grep -rn "TODO" src 2>&1 | head',
  'parses and passes': 'grep -n "TODO" $(git ls-files src) | head',
};

export async function benchHook(t) {
  const user = newUser(t);
  const lines = Array.from({ length: 20 }, (_, index) => `SERVICE_${index}_KEY=planted-${index}`);
  writeFileSync(join(user.project, '.env'), `PORT=3000\n${lines.join('\n')}\n`);
  const options = { env: user.env, cwd: user.project };
  for (const node of new Set([SYSTEM_NODE, process.execPath])) {
    const hooks = Object.values(COMMANDS).map((command) => {
      const input = JSON.stringify({ cwd: user.project, tool_name: 'Bash', tool_input: { command } });
      return program(node, ['--', CLI, 'hook', 'claude'], { ...options, input });
    });
    const [bare, ...times] = await medians(100, [program(node, ['-e', '0'], options), ...hooks]);
    const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
    for (const [index, name] of Object.keys(COMMANDS).entries()) {
      report(`hook that ${name} / node -e 0 (${version})`, times[index], bare, 1.2);
    }
  }
}
