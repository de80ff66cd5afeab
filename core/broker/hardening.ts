/** Shuts the user's other processes out of this one's memory and inspector, as far as the OS allows. */
import type { LibraryHandle } from 'koffi';

type Load = (name: string) => LibraryHandle;

const PR_SET_DUMPABLE = 4;
const PT_DENY_ATTACH = 31;
const RLIMIT_CORE = 4;
const DACL_SECURITY_INFORMATION = 4;
const SDDL_REVISION = 1;
const CURRENT_PROCESS = -1;
/** The system may do anything. The owner may wait for, end and name the process, and not rewrite this list. */
const PROCESS_ACCESS = 'D:P(A;;GA;;;SY)(A;;0x101001;;;OW)';

/** Closes /proc/PID/mem, maps and environ, and rules out ptrace and core dumps. */
function hardenLinux(load: Load): boolean {
  return load('libc.so.6').func('int prctl(int, long, long, long, long)')(PR_SET_DUMPABLE, 0, 0, 0, 0) === 0;
}

function hardenMacos(load: Load): boolean {
  const system = load('/usr/lib/libSystem.B.dylib');
  const noCore = system.func('int setrlimit(int, void *)')(RLIMIT_CORE, new BigUint64Array(2));
  const noDebugger = system.func('int ptrace(int, int, void *, int)')(PT_DENY_ATTACH, 0, null, 0);
  return noCore === 0 && noDebugger === 0;
}

function hardenWindows(load: Load): boolean {
  const security = load('advapi32.dll');
  const parse = security.func(
    'int __stdcall ConvertStringSecurityDescriptorToSecurityDescriptorW(str16, uint32_t, void *, void *)',
  );
  const apply = security.func('int __stdcall SetKernelObjectSecurity(intptr_t, uint32_t, uintptr_t)');
  const descriptor = new BigUint64Array(1);
  return (
    parse(PROCESS_ACCESS, SDDL_REVISION, descriptor, null) !== 0 &&
    apply(CURRENT_PROCESS, DACL_SECURITY_INFORMATION, descriptor[0]) !== 0
  );
}

const HARDENERS: Partial<Record<NodeJS.Platform, (load: Load) => boolean>> = {
  linux: hardenLinux,
  darwin: hardenMacos,
  win32: hardenWindows,
};

/** Resolves to whether it worked, which `doctor` reports. */
export async function hardenProcess(): Promise<boolean> {
  if (process.platform !== 'win32') {
    // With no listener of ours, SIGUSR1 would open Node's inspector.
    process.on('SIGUSR1', () => undefined);
  }
  try {
    return HARDENERS[process.platform]?.((await import('koffi')).load) ?? false;
  } catch {
    return false;
  }
}
