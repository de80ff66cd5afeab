import { readFileSync, readlinkSync } from 'node:fs';
import type { LibraryHandle } from 'koffi';
import { peerReader } from './peer.ts';
import type { Processes, ProcessFacts } from './processes.ts';

const SO_PEERCRED = { level: 1, name: 17, bytes: 12 };
/** Positions in /proc/PID/stat, counted from the field after the command's name. */
const STATE_FIELD = 0;
const PARENT_FIELD = 1;
const START_FIELD = 19;

function linkOrNull(path: string): string | null {
  try {
    return readlinkSync(path);
  } catch {
    return null;
  }
}

export function readLinuxProcess(pid: number): ProcessFacts | undefined {
  let stat: string;
  let commandLine: string;
  try {
    stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    commandLine = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return undefined;
  }
  // The name is the process's own choice and may hold parentheses, so the last one ends it.
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.slice(nameEnd + 2).split(' ');
  const argv = commandLine.split('\0').filter(Boolean);
  return {
    pid,
    parent: Number(fields[PARENT_FIELD]),
    started: fields[START_FIELD] ?? '',
    isZombie: fields[STATE_FIELD] === 'Z',
    program: linkOrNull(`/proc/${pid}/exe`),
    cwd: linkOrNull(`/proc/${pid}/cwd`),
    argv: argv.length > 0 ? argv : [stat.slice(stat.indexOf('(') + 1, nameEnd)],
  };
}

export function linuxProcesses(libc: LibraryHandle): Processes {
  return { peerOf: peerReader(libc, SO_PEERCRED), read: readLinuxProcess };
}
