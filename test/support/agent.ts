/** A stand-in for a coding agent: a long-lived Node script that runs each command in a fresh shell. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { shellQuote, until } from './processes.ts';

const SCRIPT = `
const { spawnSync } = require('node:child_process');
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { status, stdout, stderr } = spawnSync('/bin/sh', ['-c', JSON.parse(line) + '; exit $?'], { encoding: 'utf8' });
  console.log(JSON.stringify({ code: status, stdout, stderr }));
});`;

export function startAgent(user, name = 'codex', cwd = user.project) {
  const folder = join(user.home, 'node_modules', '@example', name, 'bin');
  mkdirSync(folder, { recursive: true });
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(folder, 'cli.js'), SCRIPT);
  const { child, output } = user.spawn(process.execPath, [join(folder, 'cli.js')], { input: null, cwd });
  let sent = 0;
  return {
    pid: child.pid,
    /** `line` is what follows `agent-password` in a shell. */
    async run(line, prefix = '') {
      const index = sent++;
      child.stdin.write(`${JSON.stringify(`${prefix}${user.program.map(shellQuote).join(' ')} ${line}`)}\n`);
      await until(() => output.stdout.split('\n').length > index + 1, `${name} to run ${line}`);
      return JSON.parse(output.stdout.split('\n')[index]);
    },
  };
}
