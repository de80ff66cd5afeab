/** The ways in which a command's programs may read the env files: one for each loader and list of files. */
import { basename, dirname, join, resolve } from 'node:path';
import { type EnvLine, isUndisputed, usesVariable } from '../../core/formats/dotenv/lines.ts';
import type { Stack } from '../../core/formats/dotenv/loading.ts';
import type { SyntaxName } from '../../core/formats/dotenv/syntaxes.ts';
import { type EnvFiles, hasNamedEnvFile, unseen } from './env-files.ts';
import { isProtected, type LoadedEnvFile } from './files.ts';
import {
  type Container,
  callConcerning,
  DEFAULT_MODE,
  EITHER_ORDER,
  inDialect,
  type Launch,
  LOADERS,
  type Loader,
  MODE_VARIABLES,
  type Mode,
  modeInVariables,
} from './loaders.ts';

export interface Reading {
  launch: Launch;
  loader: Loader;
  mode: Mode;
  /** From the lowest to the highest. */
  files: LoadedEnvFile[];
  stack: Stack;
  /** Set where the files go to a container, and not to the program itself. */
  container?: Container;
}

export interface Choices {
  mode: string | undefined;
  dialect: SyntaxName | undefined;
  /** Forces the search for loaders, which is otherwise left out for a plain `.env` on its own. */
  needsLoader: boolean;
}

/** A reference in the form that loaders can read. */
export function isVisibleReference({ reference, isHidden }: EnvLine): boolean {
  return reference !== undefined && !isHidden;
}

/** Whether the loader could make a difference to a file on its own. */
export function dependsOnLoader({ lines }: LoadedEnvFile): boolean {
  return lines.some(
    (line) =>
      !isUndisputed(line) ||
      isVisibleReference(line) ||
      MODE_VARIABLES.includes(line.name) ||
      (line.isHidden && process.env[line.name] !== undefined),
  );
}

/** Whether these files are protected, and could come out differently by the loader or the mode. */
export function leavesChoices(files: LoadedEnvFile[]): boolean {
  const hasSeveral = new Set(files.map(({ path }) => path)).size > 1;
  return (
    files.some(isProtected) &&
    (hasSeveral || files.some((file) => basename(file.path) !== '.env' || dependsOnLoader(file)))
  );
}

function readingOf(parts: Omit<Reading, 'stack'>): Reading {
  const { loader, files } = parts;
  const overriding = files.filter(({ path }) => callConcerning(loader.overriding, basename(path)));
  const stack = {
    syntax: loader.syntax,
    files: files.map(({ lines }) => lines),
    overriding: new Set(overriding.map(({ path }) => path)),
  };
  return { ...parts, stack };
}

/** Without those that would give the same result as an earlier one. */
export function distinct(readings: Reading[]): Reading[] {
  const keys = readings.map(({ launch, loader, stack, files, container }) =>
    JSON.stringify([
      [launch.folder, launch.isRecognised, launch.setsMode],
      [stack.syntax, loader.isStandIn, loader.isGuess, container?.place],
      files.map(({ path }) => path),
      [...stack.overriding],
    ]),
  );
  return readings.filter((_, index) => keys.indexOf(keys[index] ?? '') === index);
}

/** Where nothing else names the mode, a NODE_ENV in `.env` does, since the program will see it. */
function modeInFiles(folder: string, envFiles: EnvFiles): Mode | undefined {
  const entries = envFiles
    .layersFrom(folder)
    .flatMap(({ mode, path }) => (mode === undefined ? (envFiles.at(path)?.entries ?? []) : []));
  const found = modeInVariables(Object.fromEntries(entries.map(({ name, value }) => [name, value])));
  return found && { ...found, reason: `${found.reason} in the files` };
}

/** The files of these names in the folders above the program's, and at a monorepo's root, from the outermost. */
function outerFiles(names: string[], folder: string, envFiles: EnvFiles): LoadedEnvFile[] {
  const atStart = envFiles.filesFrom(process.cwd()).some(isProtected)
    ? envFiles.layersFrom(process.cwd())
    : [];
  const folders = new Set([...envFiles.layersFrom(folder), ...atStart].map((layer) => layer.folder));
  folders.delete(folder);
  return [...folders]
    .reverse()
    .flatMap((outer) => names.flatMap((name) => envFiles.ownOrBorrowed(join(outer, name)) ?? []));
}

/** A project's only `.env` serves every command. So do the visible references in it, where no loader names a file. */
function alwaysUsed(paths: string[], envFiles: EnvFiles): LoadedEnvFile[] {
  const files = envFiles.filesFrom(process.cwd());
  return files.filter(
    (file) =>
      basename(file.path) === '.env' &&
      (files.length === 1 ? isProtected(file) : paths.length === 0 && file.lines.some(isVisibleReference)),
  );
}

function filesFor(paths: string[], loaded: string[], launch: Launch, envFiles: EnvFiles): LoadedEnvFile[] {
  const names = paths.filter((path) => dirname(path) === launch.folder).map((path) => basename(path));
  const lower = [...alwaysUsed(paths, envFiles), ...outerFiles(names, launch.folder, envFiles)].map(unseen);
  const own = [...paths, ...launch.paths].flatMap((path) => {
    const file = envFiles.ownOrBorrowed(path);
    return file === undefined ? [] : [[...loaded, ...launch.paths].includes(path) ? file : unseen(file)];
  });
  const all = [...lower, ...own];
  return all.filter((file) => all.findLast(({ path }) => path === file.path) === file);
}

/** `--mode` picks among a loader's lists, and asks for the layers even of a loader that would not read them. */
function listsOfMode(lists: string[][], folder: string, mode: string): string[][] {
  const fitting = lists.filter((paths) => paths.some((path) => basename(path).split('.').includes(mode)));
  return fitting.length > 0 ? fitting : EITHER_ORDER(folder, mode);
}

/** In a service's `env_file`, Compose takes a variable from the project's `.env` first, which is not modelled. */
function besideProjectFile(file: LoadedEnvFile, projectFile: LoadedEnvFile | undefined): LoadedEnvFile {
  const names = file === projectFile ? [] : (projectFile?.lines.map(({ name }) => name) ?? []);
  const lines = file.lines.map((line) =>
    names.some((name) => usesVariable(line, name)) ? { ...line, isIrregular: true } : line,
  );
  return { ...file, lines };
}

function containerReadings(launch: Launch, mode: Mode, envFiles: EnvFiles): Reading[] {
  return launch.containers.map((container) => {
    const projectFile = container.composeFile ? envFiles.at(join(launch.folder, '.env')) : undefined;
    const files = container.paths
      .flatMap((path) => envFiles.at(path) ?? [])
      .map((file) => besideProjectFile(file, projectFile));
    const loader = { ...(container.composeFile ? LOADERS.compose : LOADERS.dotenv), name: container.place };
    return readingOf({ launch, loader, mode, files, container });
  });
}

function filesNear({ folder, paths }: Launch, envFiles: EnvFiles): LoadedEnvFile[] {
  const named = paths.flatMap((path) => envFiles.at(path) ?? []);
  return [...envFiles.filesFrom(folder), ...envFiles.filesFrom(process.cwd()), ...named];
}

function loadersOf(launch: Launch, searches: boolean): Loader[] {
  return launch.loaders.length > 0 ? launch.loaders : searches ? launch.searchLoaders() : [LOADERS.none];
}

function launchReadings(launch: Launch, envFiles: EnvFiles, choices: Choices): Reading[] {
  const { folder } = launch;
  const given = choices.mode === undefined ? undefined : { name: choices.mode, reason: 'from --mode' };
  const mode = given ?? launch.mode ?? modeInFiles(folder, envFiles) ?? DEFAULT_MODE;
  const inFiles = filesNear(launch, envFiles).find((file) => file.dialect !== undefined)?.dialect;
  const readings = loadersOf(launch, choices.needsLoader).flatMap((found) => {
    const isFramework = found.knowsLayers && launch.loaders.includes(found);
    const loader = inDialect(found, choices.dialect ?? (isFramework ? undefined : inFiles));
    const lists = loader.fileLists(folder, mode.name);
    return (given ? listsOfMode(lists, folder, mode.name) : lists).map((paths) =>
      readingOf({ launch, loader, mode, files: filesFor(paths, lists.flat(), launch, envFiles) }),
    );
  });
  // A program that may load nothing at all takes what it is given.
  const withFiles = readings.filter(({ files }) => files.length > 0);
  return [...(withFiles.length > 0 ? withFiles : readings), ...containerReadings(launch, mode, envFiles)];
}

export function readingsOf(launches: Launch[], envFiles: EnvFiles, choices: Choices): Reading[] {
  const near = launches.flatMap((launch) => filesNear(launch, envFiles));
  const needsLoader =
    choices.needsLoader ||
    leavesChoices(near) ||
    (near.some(isProtected) && launches.some(({ folder }) => hasNamedEnvFile(folder)));
  // One --mode must not give `npm test && npm run build` the production database for its tests.
  const stepsDiffer = new Set(launches.flatMap(({ mode }) => mode?.name ?? [])).size > 1;
  const mode = stepsDiffer ? undefined : choices.mode;
  const all = launches.flatMap((launch) =>
    launchReadings(launch, envFiles, { ...choices, mode, needsLoader }),
  );
  const withLoader = new Set(
    all.flatMap(({ loader, launch }) => (loader.isStandIn || loader.uses ? [] : [launch.folder])),
  );
  return distinct(all.filter(({ loader, launch }) => !loader.isStandIn || !withLoader.has(launch.folder)));
}

/** With `--env-file` the files and their order are given, and only the loader's syntax is open. */
export function namedReadings(launches: Launch[], files: LoadedEnvFile[], needsLoader: boolean): Reading[] {
  const dialect = files.find((file) => file.dialect)?.dialect;
  const readings = launches.flatMap((found) => {
    const launch = { ...found, folder: process.cwd() };
    const mode = launch.mode ?? DEFAULT_MODE;
    return [
      ...loadersOf(launch, needsLoader).map((loader) =>
        readingOf({ launch, loader: inDialect(loader, dialect), mode, files }),
      ),
      ...launch.containers.map((container) => {
        const handed = files.filter(({ path }) => container.paths.includes(resolve(path)));
        return readingOf({ launch, loader: LOADERS.compose, mode, files: handed, container });
      }),
    ];
  });
  return distinct(readings);
}
