/** Who reads a file that is about to be protected: the project's loaders, in each mode, and its containers. */
import { basename, dirname, resolve } from 'node:path';
import { layerNamed } from '../../../core/files/env-layers.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import type { LoadedEnvFile } from '../files.ts';
import {
  type Container,
  DEFAULT_MODE,
  inDialect,
  type Launch,
  LOADERS,
  type Loader,
  layersOf,
} from '../loaders.ts';
import { distinct, type EnvFiles, type Reading, readingsOf } from '../readings.ts';

export interface Readers {
  loaders: Loader[];
  /** All of the project's, if one of them gets this file. */
  containers: Container[];
  isLayer: boolean;
}

/** No file can have this mode, so it tries the lower layers by themselves. */
const MODE_WITHOUT_FILES = '*';

export async function readersOf(file: LoadedEnvFile): Promise<Readers> {
  const { projectContainers, projectLoaders } = await import('../detect/detect.ts');
  const path = resolve(file.path);
  const layer = layerNamed(basename(path));
  const found = projectLoaders(dirname(path), homeFolder());
  const readsIt = (loader: Loader): boolean =>
    loader.orders
      .flatMap((order) => layersOf(loader, order, layer?.mode ?? DEFAULT_MODE.name))
      .some(({ mode, isLocal }) => mode === layer?.mode && isLocal === layer?.isLocal);
  const all = projectContainers(dirname(path), homeFolder());
  const containers = all.some(({ paths }) => paths.includes(path)) ? all : [];
  const compose: Loader[] = containers.length > 0 ? [{ ...LOADERS.compose, orders: ['no layers'] }] : [];
  const loaders = [
    ...(layer && (found.some(readsIt) || compose.length > 0) ? found.filter(readsIt) : found),
    ...compose,
  ];
  return {
    loaders: (loaders.length > 0 ? loaders : [LOADERS.unknown]).map((loader) =>
      inDialect(loader, file.dialect),
    ),
    containers,
    isLayer: layer !== undefined,
  };
}

/** Each reading that the file is part of. `envFiles` must have the file as it would be saved. */
export function readingsWith(
  file: LoadedEnvFile,
  { loaders, containers, isLayer }: Readers,
  envFiles: EnvFiles,
): Reading[] {
  const path = resolve(file.path);
  const folder = dirname(path);
  const modes = new Set([
    DEFAULT_MODE.name,
    MODE_WITHOUT_FILES,
    ...envFiles.layersFrom(folder).flatMap(({ mode }) => mode ?? []),
  ]);
  const launches = [...modes].flatMap((name) =>
    loaders.map((loader): Launch => {
      const isNamed = !isLayer || loader.orders.includes('no layers');
      return {
        ...{
          folder,
          containers,
          isRecognised: true,
          mode: { name, reason: '' },
          paths: isNamed ? [path] : [],
        },
        loaders: () => [isNamed ? { ...loader, orders: ['no layers'] } : loader],
      };
    }),
  );
  const choices = { mode: undefined, dialect: undefined };
  return distinct(launches.flatMap((launch) => readingsOf(launch, envFiles, choices, true)));
}
