/** Fits the limits on connections to the OS's limit on open files, so that the broker never runs out. */
import { LIMITS } from '../protocol/limits.ts';

export interface ConnectionLimit {
  /** How many connections of each kind may be open. */
  total: number;
  /** For a refusal's hint, when the OS allows fewer than usual. */
  note: string | undefined;
}

/** For the vault, the app's window, child processes, and connections to APIs that are kept for reuse. */
const KEPT_SHARE = 0.125;
const KEPT_AT_LEAST = 100;
/** One for an idle connection, and two each for a call on the socket, a proxy's port and the listener. */
const DESCRIPTORS_OF_ALL_KINDS = 7;
const FEWEST_CONNECTIONS = 4;
const LIBC: Partial<Record<NodeJS.Platform, { path: string; openFiles: number }>> = {
  linux: { path: 'libc.so.6', openFiles: 7 },
  darwin: { path: '/usr/lib/libSystem.B.dylib', openFiles: 8 },
};

/** RLIMIT_NOFILE, or Infinity where there is none or it cannot be read. */
async function openFileLimit(): Promise<number> {
  const libc = LIBC[process.platform];
  if (!libc) {
    return Infinity;
  }
  try {
    const getrlimit = (await import('koffi')).load(libc.path).func('int getrlimit(int, void *)');
    const limits = new BigUint64Array(2);
    return getrlimit(libc.openFiles, limits) === 0 ? Number(limits[0]) : Infinity;
  } catch {
    return Infinity;
  }
}

export async function connectionLimit(): Promise<ConnectionLimit> {
  const files = await openFileLimit();
  const usable = Math.min(files * (1 - KEPT_SHARE), files - KEPT_AT_LEAST);
  const fitting = Math.max(FEWEST_CONNECTIONS, Math.floor(usable / DESCRIPTORS_OF_ALL_KINDS));
  return fitting >= LIMITS.connections
    ? { total: LIMITS.connections, note: undefined }
    : { total: fitting, note: `The broker may open only ${files} files: raise ulimit -n, and restart it.` };
}
