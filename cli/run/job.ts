import type { ChildProcess } from 'node:child_process';
import type { Masker } from '../../core/masking/masker.ts';

export interface Job {
  /** The program's path, as found on PATH, and its name as it was given. */
  file: string;
  name: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  newMasker(lineBreak: string): Masker;
}

export interface Launched {
  child: ChildProcess;
  /** For `--timeout`. */
  kill(signal: NodeJS.Signals): void;
  /** Once the child has exited: passes on the rest of its output, and puts everything back as it was. */
  finish(): Promise<{ wasCut: boolean }>;
}
