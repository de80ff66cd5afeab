/** Linux: starts the app over in this process. Unlike `app.relaunch`, whoever started it keeps its pid and output. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { readLinuxProcess } from '../../core/kernel/callers/linux.ts';
import { Failure } from '../../core/protocol/errors.ts';

const F_SETFD = 2;
const FD_CLOEXEC = 1;
const STDERR = 2;

function ownZygotes(): number[] {
  const list = `/proc/self/task/${process.pid}/children`;
  const children = existsSync(list) ? readFileSync(list, 'utf8').split(' ').filter(Boolean).map(Number) : [];
  return children.filter((pid) => readLinuxProcess(pid)?.argv.join(' ').includes('--type=zygote'));
}

export function restartInPlace(addedSwitch: string): never {
  // Not import(), since the app could become ready meanwhile.
  const koffi: typeof import('koffi') = createRequire(join(import.meta.dirname, 'main.cjs'))('koffi');
  const libc = koffi.load('libc.so.6');
  const waitpid = libc.func('int waitpid(int, void *, int)');
  const fcntl = libc.func('int fcntl(int, int, long)');
  const execv = libc.func('int execv(const char *, const char **)');
  // The new program would not know these children, and would leave them as zombies.
  for (const pid of ownZygotes()) {
    process.kill(pid, 'SIGKILL');
    waitpid(pid, null, 0);
  }
  for (const descriptor of readdirSync('/proc/self/fd').map(Number)) {
    if (descriptor > STDERR) {
      fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    }
  }
  // The switch goes first: after a -- it would not count, and the app would restart for ever.
  execv(process.execPath, [process.execPath, addedSwitch, ...process.argv.slice(1), null]);
  throw new Failure(
    'internal',
    `agent-password could not restart ${process.execPath} (errno ${koffi.errno()}).`,
    'Start it again. If that fails too, install it again.',
  );
}
