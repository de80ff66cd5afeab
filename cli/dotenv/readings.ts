/** The ways in which a command's programs may read the env files: one for each loader and order of layers. */
import { existsSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { type LayerFile, projectLayers } from '../../core/files/env-layers.ts';
import { type EnvLine, isUndisputed, usesVariable } from '../../core/formats/dotenv/lines.ts';
import type { Stack } from '../../core/formats/dotenv/loading.ts';
import type { SyntaxName } from '../../core/formats/dotenv/syntaxes.ts';
import { hasCode } from '../../core/protocol/errors.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { isPipe, isProtected, type LoadedEnvFile, loadEnvFile } from './files.ts';
import {
  type Container,
  callConcerning,
  DEFAULT_MODE,
  inDialect,
  type Launch,
  LOADERS,
  type Loader,
  layersOf,
  MODE_VARIABLES,
  type Mode,
  modeInVariables,
  type Order,
} from './loaders.ts';

export interface Reading {
  launch: Launch;
  loader: Loader;
  order: Order;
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
}

/** Each env file is read once. One that cannot be read is the program's own business, unless a dialect was named. */
export class EnvFiles {
  readonly #dialect: SyntaxName | undefined;
  readonly #files = new Map<string, LoadedEnvFile | undefined>();
  readonly #layers = new Map<string, LayerFile[]>();

  constructor(dialect: SyntaxName | undefined) {
    this.#dialect = dialect;
  }

  /** Lets a file be tried out before it is saved. */
  set(path: string, file: LoadedEnvFile): void {
    this.#files.set(path, file);
  }

  at(path: string): LoadedEnvFile | undefined {
    if (!this.#files.has(path)) {
      this.#files.set(path, existsSync(path) && !isPipe(path) ? this.#load(path) : undefined);
    }
    return this.#files.get(path);
  }

  layersFrom(folder: string): LayerFile[] {
    const layers = this.#layers.get(folder) ?? projectLayers(folder, homeFolder());
    this.#layers.set(folder, layers);
    return layers;
  }

  isProtected(path: string): boolean {
    const file = this.at(path);
    return file !== undefined && isProtected(file);
  }

  #load(path: string): LoadedEnvFile | undefined {
    try {
      return loadEnvFile(relative(process.cwd(), path), this.#dialect);
    } catch (error) {
      if (hasCode(error, 'bad_input', 'limit') && this.#dialect === undefined) {
        return undefined;
      }
      throw error;
    }
  }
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

/** The same file, for a program whose loader does not read it. */
function unseen(file: LoadedEnvFile): LoadedEnvFile {
  return { ...file, lines: file.lines.map((line) => ({ ...line, isHidden: true })) };
}

export function readingOf(parts: Omit<Reading, 'stack'>): Reading {
  const { loader, files } = parts;
  const overriding = files.filter(({ path }) => callConcerning(loader.overriding, basename(path)));
  const stack = {
    syntax: loader.syntax,
    files: files.map(({ lines }) => lines),
    overriding: new Set(overriding.map(({ path }) => path)),
  };
  return { ...parts, stack };
}

/** A nearer folder's files go over those of a folder further up. */
function filesInOrder(
  layers: LayerFile[],
  loader: Loader,
  order: Order,
  mode: string,
  envFiles: EnvFiles,
): LoadedEnvFile[] {
  const folders = [...new Set(layers.map(({ folder }) => folder))].reverse();
  return folders.flatMap((folder) =>
    layersOf(loader, order, mode).flatMap((wanted) => {
      const layer = layers.find(
        (each) => each.folder === folder && each.mode === wanted.mode && each.isLocal === wanted.isLocal,
      );
      const file = layer && envFiles.at(layer.path);
      return file === undefined ? [] : [layer?.isBorrowed ? unseen(file) : file];
    }),
  );
}

/** Where nothing else names the mode, a NODE_ENV in `.env` does, since the program will see it. */
function modeOf(launch: Launch, layers: LayerFile[], envFiles: EnvFiles, given: string | undefined): Mode {
  if (given !== undefined) {
    return { ...launch.mode, name: given, reason: 'from --mode' };
  }
  if (launch.mode.reason !== DEFAULT_MODE.reason) {
    return launch.mode;
  }
  const entries = layers.flatMap(({ mode, path }) =>
    mode === undefined ? (envFiles.at(path)?.entries ?? []) : [],
  );
  const found = modeInVariables(Object.fromEntries(entries.map(({ name, value }) => [name, value])));
  return found ? { ...found, reason: `${found.reason} in the files` } : DEFAULT_MODE;
}

/** `--mode` asks for layers, even of a loader that would read only `.env`. */
function loadersFor(launch: Launch, files: LoadedEnvFile[], { mode, dialect }: Choices): Loader[] {
  const inFiles = files.find((file) => file.dialect !== undefined)?.dialect;
  return launch.loaders().map((loader) => {
    const loadsItself = launch.isRecognised && loader.layers === undefined && loader.orders.length === 1;
    const chosen = inDialect(loader, dialect ?? (loadsItself ? undefined : inFiles));
    const lacksMode =
      mode !== undefined &&
      !layersOf(chosen, chosen.orders[0] ?? 'no layers', mode).some((layer) => layer.mode);
    return lacksMode ? { ...chosen, layers: undefined, orders: LOADERS.unknown.orders } : chosen;
  });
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
    const projectFile = container.isCompose ? envFiles.at(join(launch.folder, '.env')) : undefined;
    const files = container.paths
      .flatMap((path) => envFiles.at(path) ?? [])
      .map((file) => besideProjectFile(file, projectFile));
    const loader = { ...(container.isCompose ? LOADERS.compose : LOADERS.dotenv), name: container.place };
    return readingOf({ launch, loader, order: 'no layers', mode, files, container });
  });
}

/** `needsLoader` forces the search for loaders, which is otherwise left out for a plain `.env` on its own. */
export function readingsOf(
  launch: Launch,
  envFiles: EnvFiles,
  choices: Choices,
  needsLoader: boolean,
): Reading[] {
  const layers = envFiles.layersFrom(launch.folder);
  // From a monorepo's root, the root's own protected files lie under those of each package.
  const outer = envFiles
    .layersFrom(process.cwd())
    .filter(({ path }) => !layers.some((layer) => layer.path === path));
  const below = outer.some(({ path }) => envFiles.isProtected(path)) ? outer : [];
  const named = launch.paths.flatMap((path) => envFiles.at(path) ?? []);
  const all = [...[...below, ...layers].flatMap(({ path }) => envFiles.at(path) ?? []), ...named];
  const mode = modeOf(launch, layers, envFiles, choices.mode);
  const containers = containerReadings(launch, mode, envFiles);
  if (!all.some(isProtected)) {
    return containers;
  }
  const isPlain =
    all.length === 1 && all.every((file) => basename(file.path) === '.env' && !dependsOnLoader(file));
  const loaders = isPlain && !needsLoader ? [LOADERS.unknown] : loadersFor(launch, all, choices);
  // The released form of reference was always filled in, whichever files the command named.
  const released = filesInOrder(layers, LOADERS.unknown, 'only .env', mode.name, envFiles).filter(
    ({ lines }) => lines.some(isVisibleReference),
  );
  const own = loaders.flatMap((loader) =>
    loader.orders.map((order) => {
      const layered = filesInOrder(layers, loader, order, mode.name, envFiles);
      const lower = [
        ...filesInOrder(below, loader, order, mode.name, envFiles),
        ...(order === 'no layers' ? released : []),
      ];
      const isNamed = ({ path }: LoadedEnvFile): boolean => named.some((file) => file.path === path);
      const files = [...[...lower.map(unseen), ...layered].filter((file) => !isNamed(file)), ...named];
      return readingOf({ launch, loader, order, mode, files });
    }),
  );
  return [...own, ...containers];
}

/** Without those that would give the same result as an earlier one. */
export function distinct(readings: Reading[]): Reading[] {
  const keyOf = ({ launch, stack, files, container }: Reading): string =>
    JSON.stringify([
      launch.folder,
      stack.syntax,
      files.map(({ path }) => path),
      [...stack.overriding],
      container?.place,
    ]);
  const keys = readings.map(keyOf);
  return readings.filter((_, index) => keys.indexOf(keys[index] ?? '') === index);
}
