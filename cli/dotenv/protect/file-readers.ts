/** Who reads a file that is about to be protected: the project's loaders, its containers and its scripts. */
import { basename, dirname, resolve } from 'node:path';
import { layerNamed } from '../../../core/files/env-layers.ts';
import { projectFolders } from '../../../core/files/project.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import type { TextReaders } from '../detect/text-readers.ts';
import type { EnvFiles } from '../env-files.ts';
import type { LoadedEnvFile } from '../files.ts';
import {
  type Container,
  callConcerning,
  DEFAULT_MODE,
  inDialect,
  LOADERS,
  type Loader,
  NO_FILES,
  plainLaunch,
} from '../loaders.ts';
import { distinct, type Reading, readingsOf } from '../readings.ts';

export interface Readers extends TextReaders {
  loaders: Loader[];
  /** All of the project's, if one of them gets this file. */
  containers: Container[];
  isLayer: boolean;
  /** Where its programs are started. */
  folder: string;
}

const USUAL_MODES = [DEFAULT_MODE.name, 'test', 'production'];

/** Searched once, however many env files the project has. */
const containersByRoot = new Map<string, Container[]>();

export async function readersOf(file: LoadedEnvFile): Promise<Readers> {
  const { projectContainers, projectLoaders, textReadersOf, viteEnvFolder } = await import(
    '../detect/detect.ts'
  );
  const path = resolve(file.path);
  const layer = layerNamed(basename(path));
  const above = projectFolders(dirname(path), homeFolder());
  const folder =
    [...above, process.cwd()].find(
      (each) => viteEnvFolder(each, []) === dirname(path) && each !== dirname(path),
    ) ?? dirname(path);
  const found = projectLoaders(folder, homeFolder(), { withTests: true });
  const reading = found.filter(({ fileLists }) =>
    fileLists(folder, layer?.mode ?? DEFAULT_MODE.name)
      .flat()
      .includes(path),
  );
  const root = projectFolders(folder, homeFolder()).at(-1) ?? folder;
  const all = containersByRoot.get(root) ?? projectContainers(root, homeFolder());
  containersByRoot.set(root, all);
  const containers = all.some(({ paths }) => paths.includes(path)) ? all : [];
  // A file that nothing is seen to load is tried out with each of the project's loaders.
  const loaders =
    containers.length > 0
      ? [...reading.filter(({ isStandIn }) => !isStandIn), { ...LOADERS.compose, fileLists: NO_FILES }]
      : reading.length > 0
        ? reading
        : found.map((loader) => ({ ...loader, fileLists: NO_FILES }));
  return {
    loaders: loaders.map((loader) => inDialect(loader, file.dialect)),
    containers,
    isLayer: layer !== undefined,
    folder,
    ...textReadersOf(path, above.at(-1) ?? folder),
  };
}

/** Each reading that the file is part of. `envFiles` must have the file as it would be saved. */
export function readingsWith(
  file: LoadedEnvFile,
  { loaders, containers, folder }: Readers,
  envFiles: EnvFiles,
): Reading[] {
  const path = resolve(file.path);
  const modes = new Set([
    ...USUAL_MODES,
    ...envFiles.layersFrom(dirname(path)).flatMap(({ mode }) => mode ?? []),
  ]);
  const choices = { mode: undefined, dialect: undefined, needsLoader: true };
  const launches = [...modes].flatMap((name) =>
    loaders.map((loader) => ({
      ...plainLaunch(loader.name, folder, { name, reason: 'as a trial' }),
      loaders: [loader],
      isRecognised: true,
      paths: loader.fileLists === NO_FILES ? [path] : [],
      containers,
    })),
  );
  return distinct(launches.flatMap((launch) => readingsOf([launch], envFiles, choices)));
}

/** A program that parses the file never looks at its environment, so `run` cannot reach it. */
export function whyRunCannotServe(
  { path }: LoadedEnvFile,
  { loaders, cutting }: Readers,
): string | undefined {
  const call = callConcerning(
    loaders.flatMap(({ parsing = [] }) => parsing),
    basename(path),
  );
  const place = call?.place ?? cutting;
  return (
    place &&
    `${place} takes its values straight from the file, so it would not get those that run puts in the environment.`
  );
}
