/** Two waiting requests, each from a real process, so that the kernel has a caller to report. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, copyFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CLI } from '../bundle.ts';

const AGENTS = [
  {
    name: 'codex',
    project: 'shop',
    references: ['github', 'slack', 'notion', 'sentry'],
    level: 'read',
    reason: 'repo setup',
  },
  {
    name: 'claude',
    project: 'billing',
    references: ['shop/prod/STRIPE_KEY', 'openai'],
    level: 'use',
    reason: 'reconcile the failed payments',
  },
];

/** Runs each command that it is sent, and replies with the exit code. It ends when its parent lets go of it. */
const AGENT_SCRIPT = `process.on('message', ([file, ...args]) =>
  process.send(require('node:child_process').spawnSync(file, args).status ?? 1))`;

/** A process that stays, since an approval goes to the agent that asked. */
export interface DemoAgent {
  /** Runs the CLI, and returns its exit code. */
  run(words: string[]): Promise<number>;
  stop(): Promise<void>;
}

function startAgent(home: string, appDir: string, name: string, project: string): DemoAgent {
  const program = join(home, 'bin', name + (process.platform === 'win32' ? '.exe' : ''));
  const cwd = join(home, 'code', project);
  mkdirSync(dirname(program), { recursive: true });
  mkdirSync(cwd, { recursive: true });
  copyFileSync(process.execPath, program, constants.COPYFILE_FICLONE);
  const child = spawn(program, ['-e', AGENT_SCRIPT], { cwd, stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  const exited = once(child, 'exit');
  return {
    async run(words) {
      child.send([process.execPath, '--', CLI, '--app-dir', appDir, ...words]);
      const [code] = await Promise.race([once(child, 'message'), exited]);
      return code ?? 1;
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}

/** The caller stops them. */
export function startDemoAgents(home: string, appDir: string): Map<string, DemoAgent> {
  return new Map(AGENTS.map(({ name, project }) => [name, startAgent(home, appDir, name, project)]));
}

export async function fileDemoRequests(agents: Map<string, DemoAgent>): Promise<void> {
  for (const { name, references, level, reason } of AGENTS) {
    const options = ['--requester', name, '--level', level, '--reason', reason];
    const code = await agents.get(name)?.run(['secrets', 'request', ...references, ...options]);
    if (code !== 0) {
      throw new Error(`The request of ${name} failed with exit code ${code}.`);
    }
  }
}
