/** A child in our own session, on our own stdin. Only its stdout and stderr pass through us. */
import type { ChildProcess } from 'node:child_process';
import { closeSync, fstatSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Child, Job, Launched } from './job.ts';
import { Relay } from './relay.ts';
import { forwardWithinGroup } from './signals.ts';

type Libc = typeof import('./libc.ts');

const READ_BYTES = 256 * 1024;

export interface Output {
  /** The descriptor to give the child. */
  childs: number;
  /** Call once the child has it. */
  handedOver(): void;
  drain(): Promise<boolean>;
}

function pipedOutput(libc: Libc, descriptor: 1 | 2, job: Job): Output {
  const { ours, childs } = libc.openPipe();
  const relay = new Relay({ newMasker: job.newMasker, descriptor });
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  const callback = (length: number): boolean => {
    relay.take(buffer.subarray(0, length));
    return true;
  };
  const options: SocketConstructorOpts = { fd: ours, writable: false, onread: { buffer, callback } };
  relay.follow(new Socket(options).resume());
  return { childs, handedOver: () => closeSync(childs), drain: () => relay.drain(true) };
}

/** Reads a pseudo-terminal. We keep the child's end open too: Linux may drop the last output otherwise. */
export function terminalOutput(channel: { ours: number; childs: number }, relay: Relay): Output {
  const { ReadStream } = process.getBuiltinModule('node:tty');
  relay.follow(new ReadStream(channel.ours).on('data', (chunk: Buffer) => relay.take(chunk)));
  return { childs: channel.childs, handedOver: () => undefined, drain: () => relay.drain(false) };
}

/** A terminal stays a terminal, so that colours and progress bars survive in `run -- build | tee log`. */
export function outputTo(libc: Libc, descriptor: 1 | 2, job: Job): Output {
  if (!libc.isTerminal(descriptor)) {
    return pipedOutput(libc, descriptor, job);
  }
  const channel = libc.openTerminal(descriptor, libc.rawModes(libc.readModes(descriptor)));
  process.on('SIGWINCH', () => libc.copySize(descriptor, channel.childs));
  return terminalOutput(
    channel,
    new Relay({ newMasker: job.newMasker, descriptor, typed: () => Buffer.alloc(0) }),
  );
}

/** After `2>&1` the two must share a pipe, or their lines would change places. */
export function isSameFile(left: number, right: number): boolean {
  const [first, second] = [fstatSync(left), fstatSync(right)];
  return first.ino !== 0 && first.ino === second.ino && first.dev === second.dev;
}

function spawnByNode(job: Job, stdio: (number | 'pipe')[]): ChildProcess {
  const { spawn } = process.getBuiltinModule('node:child_process');
  return spawn(job.file, job.args, { argv0: job.name, env: job.env, stdio });
}

function watch(child: Child, drain: () => Promise<boolean[]>): Launched {
  const stopForwarding = forwardWithinGroup(child);
  return {
    child,
    async finish() {
      stopForwarding();
      return { wasCut: (await drain()).includes(true) };
    },
  };
}

export function launchUnmasked(job: Job): Launched {
  return watch(spawnByNode(job, [0, 1, 2]), async () => []);
}

export async function loadDirectSpawn(): Promise<typeof import('./posix-spawn.ts') | undefined> {
  return process.platform === 'linux' ? import('./posix-spawn.ts') : undefined;
}

export async function launchPiped(libc: Libc, job: Job): Promise<Launched> {
  const direct = await loadDirectSpawn();
  const stdout = outputTo(libc, 1, job);
  const stderr = isSameFile(1, 2) ? stdout : outputTo(libc, 2, job);
  const outputs = [...new Set([stdout, stderr])];
  try {
    const stdio = [0, stdout.childs, stderr.childs];
    return watch(direct?.spawnDirectly(job, stdio) ?? spawnByNode(job, stdio), () =>
      Promise.all(outputs.map((output) => output.drain())),
    );
  } finally {
    for (const output of outputs) {
      output.handedOver();
    }
  }
}

/** Where there is no C library to ask, as on Windows. The child sees no terminal. */
export function launchOnNodePipes(job: Job): Launched {
  const relays = ([1, 2] as const).map((descriptor) => new Relay({ newMasker: job.newMasker, descriptor }));
  const child = spawnByNode(job, [0, 'pipe', 'pipe']);
  const launched = watch(child, () => Promise.all(relays.map((relay) => relay.drain(true))));
  for (const [index, source] of [child.stdout, child.stderr].entries()) {
    if (source) {
      relays[index]?.follow(source.on('data', (chunk: Buffer) => relays[index]?.take(chunk)));
    }
  }
  return launched;
}
