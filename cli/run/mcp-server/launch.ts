/** Starts the real server, with its stdout masked message by message and its stderr as any run's. */
import { type ChildProcess, spawn } from 'node:child_process';
import { type MaskedValue, Masker, matcherFor } from '../../../core/masking/masker.ts';
import { systemCode } from '../../../core/protocol/errors.ts';
import { cannotRun } from '../find-program.ts';
import type { Job } from '../job.ts';
import { Relay } from '../relay.ts';
import { type Ending, forwardWithinGroup } from '../signals.ts';
import { outputTo } from '../spawn-piped.ts';
import { MessageMasker } from './message-masker.ts';

export interface ServerCommand extends Omit<Job, 'newMasker'> {
  secrets: MaskedValue[];
  /** Undefined where there is no C library to ask, as on Windows. */
  libc: typeof import('../libc.ts') | undefined;
}

export interface RunningServer {
  child: ChildProcess;
  /** Resolves once its last output has been passed on. */
  ended: Promise<Ending>;
}

/** With no `filter`, the server reads our own stdin. With one, it has a pipe, and its lines go through the filter. */
export function launchServer(command: ServerCommand, filter?: (line: Buffer) => Buffer[]): RunningServer {
  const { file, name, args, env, secrets, libc } = command;
  const matcher = matcherFor(secrets);
  const maskers = {
    1: (): Masker => new MessageMasker(matcher, filter ?? ((line) => [line])),
    2: (): Masker => new Masker(matcher),
  };
  const descriptors = [1, 2] as const;
  // Node's own pipes are sockets, on which a script cannot open /dev/stderr.
  const outputs =
    libc && descriptors.map((each) => outputTo(libc, each, { ...command, newMasker: maskers[each] }));
  const stdio = outputs?.map(({ childs }) => childs) ?? (['pipe', 'pipe'] as const);
  const child = spawn(file, args, { argv0: name, env, stdio: [filter ? 'pipe' : 0, ...stdio] });
  const drains = descriptors.map((descriptor, index) => {
    const output = outputs?.[index];
    const source = child.stdio[descriptor];
    if (output || !source) {
      output?.handedOver();
      return () => output?.drain();
    }
    const relay = new Relay({ newMasker: maskers[descriptor], descriptor });
    relay.follow(source.on('data', (chunk: Buffer) => relay.take(chunk)));
    return () => relay.drain(true);
  });
  // A server that has closed its stdin is about to exit, which says more.
  child.stdin?.on('error', () => undefined);
  const stopForwarding = forwardWithinGroup(child);
  const ended = new Promise<Ending>((resolve, reject) => {
    child
      .on('exit', (code, signal) => resolve({ code, signal }))
      .on('error', (error) => reject(cannotRun(name, systemCode(error) ?? 'unknown')));
  }).finally(async () => {
    stopForwarding();
    await Promise.all(drains.map((drain) => drain()));
  });
  return { child, ended };
}
