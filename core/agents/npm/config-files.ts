/** Which `.npmrc` files a package manager reads. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { isRecord } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';

export interface RegistryCall {
  manager: 'npm' | 'pnpm' | 'yarn';
  folder: string;
  isGlobal: boolean;
  /** Its command line names the user's file. */
  namesUserFile: boolean;
}

export const USER_FILE_VARIABLE = /^npm_config_userconfig$/i;

export function userNpmrc(env: NodeJS.ProcessEnv, home: string): string {
  const named = Object.entries(env).findLast(([name, value]) => USER_FILE_VARIABLE.test(name) && value)?.[1];
  return resolve((named ?? '~/.npmrc').replace(/^~(?=[/\\])/, () => home));
}

/** Empty unless the path is a regular file that can be read, as npm passes over the others too. */
export function textAt(path: string): string {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

/** The folder and those above it, nearest first. */
export function foldersUpFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))];
}

function matchesWorkspace(path: string, glob: string): boolean {
  const source = glob
    .replace(/^!?(\.?\/)?|\/$/g, '')
    .replace(/[.+^$()|[\]\\?]/g, '\\$&')
    .replace(/\{([^{}]*)\}/g, (_, choices: string) => `(${choices.replaceAll(',', '|')})`)
    .replace(/\*\*\/|\*\*|\*/g, (stars) => ({ '**/': '(.*/)?', '**': '.*' })[stars] ?? '[^/]*');
  return new RegExp(`^${source}$`).test(path);
}

function hasWorkspace(root: string, folder: string): boolean {
  const manifest = parseJson(textAt(join(root, 'package.json')).trim());
  const declared = isRecord(manifest) ? manifest.workspaces : undefined;
  const globs: unknown = isRecord(declared) ? declared.packages : declared;
  const path = relative(root, folder).replaceAll(sep, '/');
  const last = (Array.isArray(globs) ? globs.map(String) : []).findLast((glob) =>
    matchesWorkspace(path, glob),
  );
  return last !== undefined && !last.startsWith('!');
}

function nearestWith(folder: string, ...names: string[]): string | undefined {
  return foldersUpFrom(folder).find((each) => names.some((name) => existsSync(join(each, name))));
}

export function pnpmWorkspaceOf(folder: string): string | undefined {
  return nearestWith(folder, 'pnpm-workspace.yaml');
}

/** The file whose settings win comes first. They need not exist. */
export function npmrcFilesOf({ manager, folder, isGlobal }: RegistryCall, userFile: string): string[] {
  const own = nearestWith(folder, 'package.json', 'node_modules') ?? folder;
  const fileIn = (each: string): string => join(each, '.npmrc');
  if (manager === 'yarn') {
    return [...new Set([fileIn(own), userFile, ...foldersUpFrom(own).map(fileIn)])];
  }
  if (manager === 'pnpm') {
    return [...new Set([fileIn(own), fileIn(pnpmWorkspaceOf(folder) ?? own), userFile])];
  }
  // In a workspace npm reads the root's file alone.
  const root = foldersUpFrom(dirname(own)).find((each) => hasWorkspace(each, own)) ?? own;
  return isGlobal ? [userFile] : [...new Set([fileIn(root), userFile])];
}
