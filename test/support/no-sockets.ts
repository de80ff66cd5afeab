/** Runs a command under a real seccomp filter that answers connect(2) with EPERM, as Codex's sandbox does. */
import { spawnSync } from 'node:child_process';
import koffi from 'koffi';

const CONNECT = { x64: 42, arm64: 203 }[process.arch];
const PR_SET_NO_NEW_PRIVS = 38;
const PR_SET_SECCOMP = 22;
const SECCOMP_MODE_FILTER = 2;

const instructions = [
  [0x20, 0, 0, 0], // load the call's number
  [0x15, 0, 1, CONNECT], // unless it is connect, skip one
  [0x06, 0, 0, 0x00050001], // return EPERM
  [0x06, 0, 0, 0x7fff0000], // allow
];
const filter = new Uint32Array(
  instructions.flatMap(([code, yes, no, value]) => [code | (yes << 16) | (no << 24), value]),
);
const program = new BigUint64Array([BigInt(instructions.length), koffi.address(filter)]);
const prctl = koffi.load('libc.so.6').func('int prctl(int, long, void *, long, long)');
if (
  prctl(PR_SET_NO_NEW_PRIVS, 1, null, 0, 0) !== 0 ||
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, program, 0, 0) !== 0
) {
  throw new Error('The seccomp filter could not be installed.');
}
process.exitCode = spawnSync(process.argv[2], process.argv.slice(3), { stdio: 'inherit' }).status;
