import { execFile } from 'node:child_process';
import { parse } from 'node:path';

export interface HelperResult {
  /** Undefined when the program could not be run, or was ended. */
  code: number | undefined;
  stdout: string;
}

export interface HelperOptions {
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  input?: string;
}

export type RunHelper = (file: string, args: string[], options?: HelperOptions) => Promise<HelperResult>;

/**
 * Runs a system program whose answer is trusted. Give an absolute path: the agent may have started the
 * broker, so nothing of its environment or working directory is passed on.
 */
export function runHelper(file: string, args: string[], options: HelperOptions = {}): Promise<HelperResult> {
  const { env = {}, signal, input } = options;
  return new Promise((resolve) => {
    const child = execFile(
      file,
      args,
      { env, signal, cwd: parse(file).root, windowsHide: true },
      (error, stdout) => {
        const failedWith = typeof error?.code === 'number' ? error.code : undefined;
        resolve({ code: error ? failedWith : 0, stdout });
      },
    );
    child.stdin?.on('error', () => undefined).end(input);
  });
}
