/** Setting an agent up, and undoing it. Every file is read and checked before any is written. */
import { existsSync, lstatSync, readdirSync, rmdirSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { Failure } from '../../protocol/errors.ts';
import type { Agent } from '../names.ts';
import { commitChanges, type FileChange, readConfig, realPath } from './config-files.ts';
import { LAYOUTS, type Site } from './layouts.ts';
import { Leftovers } from './leftovers.ts';
import type { Part } from './part.ts';

export interface Wiring {
  agent: Agent;
  site: Site;
  appDir: string;
  /** How a hook starts the CLI. */
  program: string;
  remove: boolean;
  dryRun: boolean;
}

export interface Outcome {
  path: string;
  role: Part['role'];
  action: 'create' | 'update' | 'delete' | 'none';
  /** Our part of the file alone, since the user's own settings may hold keys. Empty on removal. */
  content: string;
}

/** A repository that was only cloned must not aim our writes at the user's other files. */
function targetOf({ path }: Part, { scope, root }: Site): string {
  const target = realPath(path);
  if (scope === 'project' && !target.startsWith(realPath(root) + sep)) {
    const message = `${path} is a link out of the project, so nothing was changed.`;
    throw new Failure('bad_input', message, 'Replace the link with a file, or use --scope user.');
  }
  return target;
}

/** A retired file may be a link to the one in use, as GEMINI.md often is to AGENTS.md. */
export function partsInUse(agent: Agent, site: Site): Part[] {
  const { parts } = LAYOUTS[agent](site);
  const inUse = parts.filter((part) => !part.isRetired).map((part) => realPath(part.path));
  return parts.filter((part) => {
    const text = part.isRetired && existsSync(part.path) ? readConfig(part.path)?.text : undefined;
    return !part.isRetired || (text && part.remove(text) !== text && !inUse.includes(realPath(part.path)));
  });
}

function isEmptyFolder(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === true && readdirSync(path).length === 0;
}

function foldersAbove(path: string, root: string): string[] {
  const folder = dirname(path);
  return folder === root || folder === path ? [] : [folder, ...foldersAbove(folder, root)];
}

/** Removes those that are left empty, the deepest first, unless they were there and empty before. */
function pruneFolders(folders: string[], leftovers: Leftovers): void {
  for (const folder of [...new Set(folders)].sort((left, right) => right.length - left.length)) {
    if (isEmptyFolder(folder) && !leftovers.folders.delete(folder)) {
      rmdirSync(folder);
    }
  }
}

function textAfter(
  part: Part,
  path: string,
  text: string | undefined,
  wiring: Wiring,
  leftovers: Leftovers,
): string | undefined {
  const removed = text === undefined ? undefined : part.remove(text);
  if (wiring.remove || part.isRetired) {
    const restored = removed === text ? text : leftovers.restore(path, removed);
    const isLink = lstatSync(part.path, { throwIfNoEntry: false })?.isSymbolicLink();
    return restored ?? (isLink ? part.blank : undefined);
  }
  const added = part.add(text, wiring.program);
  if (text !== undefined && removed === text && part.remove(added) !== text) {
    leftovers.note(path, text, part.remove(added));
  }
  for (const folder of foldersAbove(part.path, wiring.site.root).filter(isEmptyFolder)) {
    leftovers.folders.add(folder);
  }
  return added;
}

function actionOf({ before, after }: FileChange): Outcome['action'] {
  if (after === before?.text) {
    return 'none';
  }
  if (after === undefined) {
    return 'delete';
  }
  return before ? 'update' : 'create';
}

function commit(changes: FileChange[]): void {
  commitChanges(changes.filter((change) => actionOf(change) !== 'none'));
}

export function wire(wiring: Wiring): Outcome[] {
  const { agent, site, appDir, remove, dryRun, program } = wiring;
  const leftovers = new Leftovers(appDir);
  const planned = partsInUse(agent, site).map((part) => {
    const path = targetOf(part, site);
    const before = readConfig(path);
    return { part, change: { path, before, after: textAfter(part, path, before?.text, wiring, leftovers) } };
  });
  const changes = planned.map(({ change }) => change);
  if (!dryRun && remove) {
    commit(changes);
    const deleted = planned.filter(({ change }) => actionOf(change) === 'delete');
    pruneFolders(
      deleted.flatMap(({ part }) => foldersAbove(part.path, site.root)),
      leftovers,
    );
    commit([leftovers.change]);
    pruneFolders(actionOf(leftovers.change) === 'delete' ? [appDir] : [], leftovers);
  } else if (!dryRun) {
    commit([...changes, leftovers.change]);
  }
  return planned.map(({ part, change }) => ({
    path: part.path,
    role: part.role,
    action: actionOf(change),
    content: remove || part.isRetired ? '' : part.add(undefined, program),
  }));
}
