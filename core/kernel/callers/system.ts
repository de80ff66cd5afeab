import { linuxProcesses } from './linux.ts';
import { macosProcesses } from './macos.ts';
import type { Processes } from './processes.ts';

async function loadProcesses(): Promise<Processes | undefined> {
  if (process.platform !== 'linux' && process.platform !== 'darwin') {
    return undefined;
  }
  try {
    const { load } = await import('koffi');
    return process.platform === 'linux'
      ? linuxProcesses(load('libc.so.6'))
      : macosProcesses(load('/usr/lib/libSystem.B.dylib'));
  } catch {
    return undefined;
  }
}

let loading: Promise<Processes | undefined> | undefined;

/** Undefined where the kernel cannot be asked, as on Windows. Every caller is then shown as unverified. */
export function systemProcesses(): Promise<Processes | undefined> {
  loading ??= loadProcesses();
  return loading;
}

export function isRunning({ read }: Processes, pid: number, started: string): boolean {
  const facts = read(pid);
  return facts?.started === started && !facts.isZombie;
}
