/** The loaders that programs read env files with, and the files that each of them loads. */
import { join } from 'node:path';
import { isModeName } from '../../core/files/env-layers.ts';
import type { Environment } from '../../core/formats/dotenv/compose-dialect.ts';
import type { Stack } from '../../core/formats/dotenv/loading.ts';
import type { SyntaxName } from '../../core/formats/dotenv/syntaxes.ts';

/** A line of a program, and the env files that it concerns. Undefined stands for any file. */
export interface Call {
  place: string;
  fileNames: string[] | undefined;
}

/** The paths that a loader loads, from the lowest to the highest. Several lists, where it is not known which holds. */
export type FileLists = (folder: string, mode: string) => string[][];

export interface Loader {
  name: string;
  syntax: Stack['syntax'];
  fileLists: FileLists;
  /** It chooses among the layers by itself, as a framework does. */
  knowsLayers?: boolean;
  /** The program has no loader, and gets only what `run` sets. This one lends its rules. */
  isStandIn?: boolean;
  /** It was found in the project, and nothing shows that this program uses it. */
  isGuess?: boolean;
  /** For a loader that hands on only some of the variables, as Compose does. */
  uses?: (name: string) => boolean;
  /** Where the files are loaded over the environment. */
  overriding?: Call[];
  /** Where a file is parsed without a look at the environment. */
  parsing?: Call[];
}

export interface Mode {
  name: string;
  /** Completes "The mode is production, …". */
  reason: string;
}

/** Env files whose variables go into a container, which sees nothing else of our environment. */
export interface Container {
  place: string;
  paths: string[];
  /** The variables that it is given by name. */
  named: string[];
  /** The variables that the Compose file itself uses. */
  interpolated: string[];
  /** Undefined for `docker run`. */
  composeFile: string | undefined;
}

/** One program that a command starts. */
export interface Launch {
  /** Its first words, as messages name it. */
  command: string;
  folder: string;
  /** Undefined where neither the command nor the variables name one. */
  mode: Mode | undefined;
  /** A word such as `deploy`, by which a program that cannot be looked into may mean another mode. */
  modeHint?: string | undefined;
  /** The program sets NODE_ENV or its like by itself, so an env file must not do it first. */
  setsMode?: boolean | undefined;
  /** The loaders that the command and the program's own code show. */
  loaders: Loader[];
  /** For a program that shows none. The search reads the whole project, so it waits until it matters. */
  searchLoaders(): Loader[];
  /** At least the program's language is known. */
  isRecognised: boolean;
  /** Files that its command line names, from the lowest to the highest. They go over the loader's. */
  paths: string[];
  containers: Container[];
}

export const DEFAULT_MODE: Mode = { name: 'development', reason: 'since nothing names another' };
export const MODE_VARIABLES = ['NODE_ENV', 'RAILS_ENV', 'RACK_ENV', 'APP_ENV', 'FLASK_ENV', 'DJANGO_ENV'];

/** Programs that read no env file, and start no program that does. */
export const LOADS_NOTHING =
  /^(|printenv|echo|printf|test|\[|true|false|cat|grep|sed|cd|cp|mv|rm|rimraf|mkdir|sleep|export|set|tsc|vue-tsc|eslint|prettier|biome|curl|wget|git|gh|aws|ssh|psql|pg_dump|mysql|mongosh|redis-cli)$/;

function listIn(folder: string, names: string[]): string[][] {
  return [names.map((name) => join(folder, name))];
}

export const NO_FILES: FileLists = () => [[]];
export const ONLY_DOT_ENV: FileLists = (folder) => listIn(folder, ['.env']);
/** Vite's order. */
export const MODE_OVER_LOCAL: FileLists = (folder, mode) =>
  listIn(folder, ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`]);
/** The order of Next.js and Rails, which leave `.env.local` out of tests. */
export const LOCAL_OVER_MODE: FileLists = (folder, mode) =>
  listIn(folder, ['.env', `.env.${mode}`, ...(mode === 'test' ? [] : ['.env.local']), `.env.${mode}.local`]);
export const EITHER_ORDER: FileLists = (folder, mode) => [
  ...LOCAL_OVER_MODE(folder, mode),
  ...MODE_OVER_LOCAL(folder, mode),
];

export const LOADERS: Record<SyntaxName | 'none', Loader> = {
  none: { name: 'its loader', syntax: 'none', fileLists: EITHER_ORDER, isStandIn: true },
  dotenv: { name: 'dotenv', syntax: 'dotenv', fileLists: EITHER_ORDER },
  'dotenv-expand': { name: 'dotenv-expand', syntax: 'dotenv-expand', fileLists: EITHER_ORDER },
  next: { name: 'Next.js', syntax: 'next', fileLists: LOCAL_OVER_MODE, knowsLayers: true },
  vite: { name: 'Vite', syntax: 'vite', fileLists: MODE_OVER_LOCAL, knowsLayers: true },
  python: { name: 'python-dotenv', syntax: 'python', fileLists: EITHER_ORDER },
  ruby: { name: "Ruby's dotenv", syntax: 'ruby', fileLists: EITHER_ORDER },
  compose: { name: 'Compose', syntax: 'compose', fileLists: ONLY_DOT_ENV },
};

/** The loader as `--dialect` corrects it. Where its code was seen to choose files, that still holds. */
export function inDialect(loader: Loader, dialect: SyntaxName | undefined): Loader {
  if (dialect === undefined || dialect === loader.syntax) {
    return loader;
  }
  const { name, syntax, fileLists, knowsLayers } = LOADERS[dialect];
  return { ...loader, name, syntax, fileLists: knowsLayers ? fileLists : loader.fileLists };
}

export function modeInVariables(variables: Environment, names = MODE_VARIABLES): Mode | undefined {
  const variable = names.find((name) => isModeName(variables[name] ?? ''));
  return variable === undefined ? undefined : { name: variables[variable] ?? '', reason: `from ${variable}` };
}

export function callConcerning(calls: Call[] | undefined, fileName: string): Call | undefined {
  return calls?.find(({ fileNames }) => fileNames === undefined || fileNames.includes(fileName));
}

/** A program of which nothing is known, or needs to be. */
export function plainLaunch(command: string, folder: string, mode: Mode | undefined): Launch {
  const searchLoaders = (): Loader[] => [LOADERS.none];
  return {
    command,
    folder,
    mode,
    loaders: [],
    searchLoaders,
    isRecognised: false,
    paths: [],
    containers: [],
  };
}
