import { linuxProcesses } from './linux.ts';
import { macosProcesses } from './macos.ts';
import type { Processes } from './processes.ts';

/** Undefined where the kernel cannot be asked, as on Windows. Every caller is then shown as unverified. */
export async function systemProcesses(): Promise<Processes | undefined> {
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
