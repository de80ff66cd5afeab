/** Runs the app's own CLI as a child process, so that no project file is parsed where the keys are. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { app } from 'electron';
import type * as z from 'zod';
import { SETUP_VARIABLES } from '../../core/agents/names.ts';
import { Failure, failureFromBody, isRecord, systemCode } from '../../core/protocol/errors.ts';
import { parseJson } from '../../core/protocol/json.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { IS_PACKAGED } from '../installation.ts';

const LARGEST_OUTPUT_BYTES = 32 * 1024 * 1024;
const NODE = process.platform === 'win32' ? 'node.exe' : 'node';

/** They say where the user's files are. Whoever started the app chose the rest, such as NODE_OPTIONS and PASSWORD_URL. */
const PASSED_VARIABLES = [
  ...SETUP_VARIABLES,
  ...['HOME', 'USERPROFILE', 'SYSTEMROOT', 'APPDATA', 'LOCALAPPDATA', 'PATHEXT', 'LANG'],
  ...['AWS_CONFIG_FILE', 'AWS_SHARED_CREDENTIALS_FILE', 'DOCKER_CONFIG', 'GIT_CONFIG_GLOBAL'],
];

export interface CliCall<Result> {
  /** The command's words and flags, without `--json`. */
  args: string[];
  /** The home folder by default. */
  folder?: string;
  /** The app's own PATH by default. */
  searchPath?: string;
  result: z.ZodType<Result>;
  /** Only for a command that changes nothing, since it ends the process. */
  signal?: AbortSignal;
}

/** A relative entry would let a dropped folder supply its own `git`. */
function searchedFolders(searchPath = process.env.PATH ?? ''): string[] {
  return searchPath.split(delimiter).filter((folder) => isAbsolute(folder));
}

/** The package has a Node beside its CLI. A clone has one as an optional dependency, or else uses the user's. */
function findNode(root: string): string {
  const system = `${process.platform === 'win32' ? 'win' : process.platform}-${process.arch}`;
  const installed = [`node-${system}`, `node-bin-${system}`].map((name) =>
    join(root, 'node_modules', name, 'bin'),
  );
  const folders = IS_PACKAGED ? [root] : [...installed, ...searchedFolders()];
  const node = folders.map((folder) => join(folder, NODE)).find((path) => existsSync(path));
  if (node === undefined) {
    const hint = IS_PACKAGED ? 'Install agent-password again.' : 'Run npm install in its folder.';
    throw new Failure('unreachable', 'The app cannot find the Node that runs its CLI.', hint);
  }
  return node;
}

function environmentFor(appDir: string, searchPath: string | undefined): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(PASSED_VARIABLES.map((name) => [name, process.env[name]])),
    PATH: searchedFolders(searchPath).join(delimiter),
    PASSWORD_APP_DIR: appDir,
  };
}

/** Any other text on stderr is left out, since a crash could quote a file. */
function failureOf(error: Error | null, stderr: string): Failure {
  const printed = parseJson(stderr);
  if (isRecord(printed) && isRecord(printed.error)) {
    return failureFromBody(printed.error);
  }
  const code = systemCode(error);
  const fault = error ? `stopped unexpectedly${code ? ` (${code})` : ''}` : 'gave an invalid result';
  return new Failure('internal', `The app's CLI ${fault}.`, 'Try again, or do this in a terminal.');
}

/** A valid result counts whatever the exit code, since a report of problems comes with a failing one. */
export async function runCli<Result>(appDir: string, call: CliCall<Result>): Promise<Result> {
  const { args, folder = homeFolder(), searchPath, result, signal } = call;
  const root = IS_PACKAGED ? join(process.resourcesPath, 'cli') : app.getAppPath();
  const node = findNode(root);
  const words = ['--', join(root, 'dist', 'cli.cjs'), ...args, '--json'];
  const options = {
    cwd: folder,
    env: environmentFor(appDir, searchPath),
    maxBuffer: LARGEST_OUTPUT_BYTES,
    windowsHide: true,
    signal,
  };
  return new Promise((resolve, reject) => {
    const child = execFile(node, words, options, (error, stdout, stderr) => {
      const parsed = result.safeParse(parseJson(stdout));
      if (parsed.success) {
        resolve(parsed.data);
      } else {
        reject(failureOf(error, stderr));
      }
    });
    child.stdin?.end();
  });
}
