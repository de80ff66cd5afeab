/** Setting an agent up, and undoing it. Every file is read and checked before any is written. */
import { existsSync, lstatSync, readdirSync, rmdirSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { Failure } from '../../protocol/errors.ts';
import type { Agent } from '../names.ts';
import { holding } from './agent-lock.ts';
import { commitChanges, type FileChange } from './config-changes.ts';
import { readConfig, realPath } from './config-files.ts';
import { LAYOUTS, type Site } from './layouts.ts';
import { Leftovers } from './leftovers.ts';
import type { Launch, Part } from './part.ts';
import { appDirToName } from './programs.ts';

export interface Wiring {
  agent: Agent;
  site: Site;
  appDir: string;
  /** How a hook or the MCP server's entry starts the CLI. */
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
  /** An entry with our name stays in the file, because it is not one that set-up knows. */
  leavesEntry?: true;
}

/** What one part does to its file. */
interface Step {
  part: Part;
  before: string | undefined;
  after: string | undefined;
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

function launchFor({ site, program, appDir }: Wiring): Launch {
  return { program, appDir: appDirToName(site, appDir) };
}

function textAfter(
  part: Part,
  path: string,
  text: string | undefined,
  wiring: Wiring,
  leftovers: Leftovers,
): string | undefined {
  // A server may share its file with hooks. One record for both would hold the settings between them.
  const key = part.role === 'MCP server' ? `${path}#server` : path;
  const removed = text === undefined ? undefined : part.remove(text);
  if (wiring.remove || part.isRetired) {
    const restored = removed === text ? text : leftovers.restore(key, removed);
    const isLink = lstatSync(part.path, { throwIfNoEntry: false })?.isSymbolicLink();
    return restored ?? (isLink ? part.blank : undefined);
  }
  const added = part.add(text, launchFor(wiring));
  const undone = part.remove(added);
  // A refresh may also fill something that was empty, such as the list of an event that it newly uses.
  if (text !== undefined && undone !== removed) {
    const original = removed === text ? text : leftovers.restore(key, removed);
    if (original !== undefined) {
      leftovers.note(key, original, undone);
    }
  }
  return added;
}

/** Parts that share a file each work on the text of the one before, and are undone in the opposite order. */
function plan(parts: Part[], wiring: Wiring, leftovers: Leftovers): { steps: Step[]; changes: FileChange[] } {
  const changes = new Map<string, FileChange>();
  const steps = (wiring.remove ? parts.toReversed() : parts).map((part) => {
    const path = targetOf(part, wiring.site);
    const earlier = changes.get(path);
    const original = earlier ? earlier.before : readConfig(path);
    const before = earlier ? earlier.after : original?.text;
    const after = textAfter(part, path, before, wiring, leftovers);
    changes.set(path, { path, before: original, after, isPrivate: part.isPrivate ?? false });
    return { part, before, after };
  });
  return { steps: wiring.remove ? steps.toReversed() : steps, changes: [...changes.values()] };
}

function actionOf({ before, after }: Step): Outcome['action'] {
  if (after === before) {
    return 'none';
  }
  if (after === undefined) {
    return 'delete';
  }
  return before === undefined ? 'create' : 'update';
}

function commit(changes: FileChange[]): void {
  commitChanges(changes.filter(({ before, after }) => after !== before?.text));
}

function noteEmptyFolders(parts: Part[], { root }: Site, leftovers: Leftovers): void {
  const folders = parts.filter((part) => !part.isRetired).flatMap((part) => foldersAbove(part.path, root));
  for (const folder of folders.filter(isEmptyFolder)) {
    leftovers.folders.add(folder);
  }
}

function tidyUp(steps: Step[], { site, appDir }: Wiring, leftovers: Leftovers): void {
  const deleted = steps.filter((step) => actionOf(step) === 'delete');
  pruneFolders(
    deleted.flatMap(({ part }) => foldersAbove(part.path, site.root)),
    leftovers,
  );
  const record = leftovers.change;
  commit([record]);
  pruneFolders(record.before && record.after === undefined ? [appDir] : [], leftovers);
}

export function wire(wiring: Wiring): Outcome[] {
  const { agent, site, appDir, remove, dryRun } = wiring;
  const leftovers = new Leftovers(appDir);
  const parts = partsInUse(agent, site);
  if (!remove) {
    noteEmptyFolders(parts, site, leftovers);
  }
  const lock = dryRun ? undefined : parts.find((part) => part.lock)?.lock;
  const done = holding(lock, () => {
    const { steps, changes } = plan(parts, wiring, leftovers);
    if (!dryRun) {
      commit(remove ? changes : [...changes, leftovers.change]);
    }
    return steps;
  });
  if (remove && !dryRun) {
    tidyUp(done, wiring, leftovers);
  }
  return done.map((step) => ({
    path: step.part.path,
    role: step.part.role,
    action: actionOf(step),
    content: remove || step.part.isRetired ? '' : step.part.add(undefined, launchFor(wiring)),
    ...(remove &&
      step.after !== undefined &&
      step.part.hasForeignEntry?.(step.after) && { leavesEntry: true }),
  }));
}
