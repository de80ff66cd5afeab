/** The loaders that programs read env files with, and the layers that each of them knows. */
import { isModeName, type Layer } from '../../core/files/env-layers.ts';
import type { Stack } from '../../core/formats/dotenv/loading.ts';
import type { SyntaxName } from '../../core/formats/dotenv/syntaxes.ts';

/** Next.js and Rails put `.env.local` over `.env.<mode>`, and leave it out of tests. Vite puts it under. */
export type Order = 'local over mode' | 'mode over local' | 'only .env' | 'no layers';

/** A line of a program, and the env files that it concerns. Undefined stands for any file. */
export interface Call {
  place: string;
  fileNames: string[] | undefined;
}

export interface Loader {
  name: string;
  syntax: Stack['syntax'];
  /** Several, where the program's own code decides. */
  orders: Order[];
  /** The kinds of layer that the program's code names, where it has to name them. */
  layers?: { local: boolean; modes: string[] | 'any'; maySkipLocal: boolean } | undefined;
  /** Where the files are loaded over the environment. */
  overriding?: Call[];
  /** Where a file is parsed without a look at the environment. */
  parsing?: Call[];
}

export interface Mode {
  name: string;
  /** Completes "The mode is production, …". */
  reason: string;
  /** The program sets NODE_ENV or its like by itself, so an env file must not do it first. */
  isImplied?: true;
}

/** Env files whose variables go into a container, which sees nothing else of our environment. */
export interface Container {
  place: string;
  paths: string[];
  /** The variables that it is given by name. */
  named: string[];
  /** The variables that the Compose file itself uses. */
  interpolated: string[];
  isCompose: boolean;
}

/** One program that a command starts. */
export interface Launch {
  folder: string;
  mode: Mode;
  /** Those that it may use. Finding them reads source files, so it waits until they matter. */
  loaders(): Loader[];
  /** The loaders are those of this program or its language, and not merely some in the project. */
  isRecognised: boolean;
  /** Files that its command line names, from the lowest to the highest. They go over the layers. */
  paths: string[];
  containers: Container[];
}

export const DEFAULT_MODE: Mode = { name: 'development', reason: 'since nothing names another' };
export const MODE_VARIABLES = ['NODE_ENV', 'RAILS_ENV', 'RACK_ENV', 'APP_ENV', 'FLASK_ENV', 'DJANGO_ENV'];

const EITHER_ORDER: Order[] = ['local over mode', 'mode over local'];

export const LOADERS: Record<SyntaxName | 'unknown', Loader> = {
  unknown: { name: 'an unknown loader', syntax: 'unknown', orders: EITHER_ORDER },
  dotenv: { name: 'dotenv', syntax: 'dotenv', orders: EITHER_ORDER },
  'dotenv-expand': { name: 'dotenv-expand', syntax: 'dotenv-expand', orders: EITHER_ORDER },
  next: { name: 'Next.js', syntax: 'next', orders: ['local over mode'] },
  vite: { name: 'Vite', syntax: 'vite', orders: ['mode over local'] },
  python: { name: 'python-dotenv', syntax: 'python', orders: EITHER_ORDER },
  ruby: { name: "Ruby's dotenv", syntax: 'ruby', orders: EITHER_ORDER },
  compose: { name: 'Compose', syntax: 'compose', orders: EITHER_ORDER },
};

/** The loader as `--dialect` corrects it. Where its code was seen to choose layers, that still holds. */
export function inDialect(loader: Loader, dialect: SyntaxName | undefined): Loader {
  if (dialect === undefined) {
    return loader;
  }
  const { name, syntax, orders } = LOADERS[dialect];
  return orders.length === 1 ? LOADERS[dialect] : { ...loader, name, syntax };
}

export function modeInVariables(variables: NodeJS.ProcessEnv, names = MODE_VARIABLES): Mode | undefined {
  const variable = names.find((name) => isModeName(variables[name] ?? ''));
  return variable === undefined ? undefined : { name: variables[variable] ?? '', reason: `from ${variable}` };
}

/** From the lowest to the highest. */
export function layersOf({ layers }: Loader, order: Order, mode: string): Layer[] {
  const base = { mode: undefined, isLocal: false };
  const local = { mode: undefined, isLocal: true };
  const ofMode = { mode, isLocal: false };
  const localOfMode = { mode, isLocal: true };
  const { local: namesLocal = true, modes = 'any', maySkipLocal = true } = layers ?? {};
  const all = {
    'no layers': [],
    'only .env': [base],
    'mode over local': [base, local, ofMode, localOfMode],
    'local over mode': [base, ofMode, ...(mode === 'test' && maySkipLocal ? [] : [local]), localOfMode],
  }[order];
  return all.filter(
    (layer) =>
      (!layer.isLocal || namesLocal) && (layer.mode === undefined || modes === 'any' || modes.includes(mode)),
  );
}

export function callConcerning(calls: Call[] | undefined, fileName: string): Call | undefined {
  return calls?.find(({ fileNames }) => fileNames === undefined || fileNames.includes(fileName));
}
