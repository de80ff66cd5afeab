/** Process facts from libproc and sysctl. The offsets are those of <sys/proc_info.h>. */
import type { LibraryHandle } from 'koffi';
import { peerReader } from './peer.ts';
import type { Processes, ProcessFacts } from './processes.ts';

const LOCAL_PEERPID = { level: 0, name: 2, bytes: 4 };
const BSD_INFO = { flavor: 3, bytes: 136, parent: 16, command: 48, seconds: 120, microseconds: 128 };
const VNODE_PATH_INFO = { flavor: 9, bytes: 2352, cwd: 152 };
const PATH_BYTES = 4096;
const CTL_KERN = 1;
const KERN_PROCARGS2 = 49;
/** The size of kern.argmax on current systems. With less room the kernel returns the wrong end. */
const ARGUMENT_BYTES = 1024 * 1024;

function textAt(bytes: Buffer, offset: number): string {
  const end = bytes.indexOf(0, offset);
  return bytes.toString('utf8', offset, end < 0 ? bytes.length : end);
}

/** The layout is a count, the program's path, padding, the arguments, then the environment. */
function argumentsIn(bytes: Buffer): string[] {
  const [_program, ...rest] = bytes.toString('utf8', 4).split('\0');
  const first = rest.findIndex(Boolean);
  return first < 0 ? [] : rest.slice(first, first + bytes.readInt32LE(0)).filter(Boolean);
}

export function macosProcesses(libSystem: LibraryHandle): Processes {
  const pidInfo = libSystem.func('int proc_pidinfo(int, int, uint64_t, void *, int)');
  const pidPath = libSystem.func('int proc_pidpath(int, void *, uint32_t)');
  const sysctl = libSystem.func('int sysctl(void *, unsigned int, void *, void *, void *, size_t)');
  const argumentBuffer = Buffer.alloc(ARGUMENT_BYTES);

  function info(pid: number, layout: { flavor: number; bytes: number }): Buffer | undefined {
    const bytes = Buffer.alloc(layout.bytes);
    return pidInfo(pid, layout.flavor, 0, bytes, layout.bytes) === layout.bytes ? bytes : undefined;
  }

  function argvOf(pid: number): string[] {
    const name = new Int32Array([CTL_KERN, KERN_PROCARGS2, pid]);
    const length = new BigUint64Array([BigInt(ARGUMENT_BYTES)]);
    if (sysctl(name, name.length, argumentBuffer, length, null, 0) !== 0) {
      return [];
    }
    const filled = argumentBuffer.subarray(0, Number(length[0]));
    const argv = argumentsIn(filled);
    filled.fill(0);
    return argv;
  }

  function read(pid: number): ProcessFacts | undefined {
    const bsd = info(pid, BSD_INFO);
    if (!bsd) {
      return undefined;
    }
    const path = Buffer.alloc(PATH_BYTES);
    const vnodes = info(pid, VNODE_PATH_INFO);
    const argv = argvOf(pid);
    return {
      pid,
      parent: bsd.readUInt32LE(BSD_INFO.parent),
      started: `${bsd.readBigUInt64LE(BSD_INFO.seconds)}.${bsd.readBigUInt64LE(BSD_INFO.microseconds)}`,
      program: pidPath(pid, path, PATH_BYTES) > 0 ? textAt(path, 0) : null,
      cwd: vnodes ? textAt(vnodes, VNODE_PATH_INFO.cwd) : null,
      argv: argv.length > 0 ? argv : [textAt(bsd, BSD_INFO.command)],
    };
  }

  return { peerOf: peerReader(libSystem, LOCAL_PEERPID), read };
}
