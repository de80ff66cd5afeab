import type { Socket } from 'node:net';

export interface ProcessFacts {
  pid: number;
  parent: number;
  /** With the pid, this names one process for good: pids are reused, the pair is not. */
  started: string;
  /** It has exited, and its parent has not collected it yet. */
  isZombie?: boolean;
  program: string | null;
  cwd: string | null;
  /** Used only to name the process. Arguments can hold secrets, so they are never kept or shown. */
  argv: string[];
}

/** What one operating system can say about processes. */
export interface Processes {
  peerOf(socket: Socket): number | undefined;
  read(pid: number): ProcessFacts | undefined;
}
