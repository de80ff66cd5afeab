/** For each program that a command starts: its folder, its mode, and the loaders that it may use. */
import { isBuiltin } from 'node:module';
import { basename, delimiter, dirname, relative, resolve } from 'node:path';
import { projectLayers } from '../../../core/files/env-layers.ts';
import { projectFolders } from '../../../core/files/project.ts';
import {
  type Container,
  DEFAULT_MODE,
  type Launch,
  LOADERS,
  type Loader,
  MODE_VARIABLES,
  type Mode,
  modeInVariables,
} from '../loaders.ts';
import { composeFilesUnder, containersIn, usualComposeFiles } from './containers.ts';
import { type Language, languageOf, loadersIn, type Source, sourcesUnder } from './loader-code.ts';
import { type Program, programsOf } from './programs.ts';
import { sourceText } from './project-files.ts';
import { optionValues, type Tool, toolFor } from './tools.ts';

export interface Launches {
  launches: Launch[];
  isUnderTurbo: boolean;
}

const KINDS = ['known', 'unknown', 'none'] as const;

interface Candidate extends Omit<Launch, 'mode'> {
  mode: Mode | undefined;
  /** `none` reads no env file, and of `unknown` not even the language is known. */
  kind: (typeof KINDS)[number];
}

const COMPOSE: Loader = { ...LOADERS.compose, orders: ['only .env'] };
const MODE_VARIABLE_IN_CODE = /\b([A-Z]+_ENV|ENVIRONMENT|STAGE)\b|(?<=['"]|env\.)(ENV|MODE)\b/g;
const MAKES_CONTAINERS = /^(up|run|create|config|watch)$/;

const searched = new Map<string, Loader[]>();

/** The loaders in a project's source. Vite gives variables to no program but its own, so it counts last. */
export function projectLoaders(folder: string, home: string, language?: Language): Loader[] {
  const root = projectLayers(folder, home).at(-1)?.folder ?? folder;
  const key = `${language} ${root}`;
  const found = searched.get(key) ?? loadersIn(sourcesUnder(root, language));
  searched.set(key, found);
  const hasCompose = language === undefined && usualComposeFiles([root]).length > 0;
  const all = hasCompose ? [...found, COMPOSE] : found;
  return language === undefined || all.length === 1 ? all : all.filter((loader) => loader !== LOADERS.vite);
}

export function projectContainers(folder: string, home: string): Container[] {
  return composeFilesUnder(projectFolders(folder, home).at(-1) ?? folder).flatMap(containersIn);
}

/** The code on its command line, the modules that it preloads, and the files that it names. */
function ownSources({ args, folder, firstWord }: Program, language: Language): Source[] {
  const code = optionValues(args, '-e --eval -p --print -c');
  const preloaded = optionValues(args, '-r --require --import').map((name) => `require '${name}'`);
  const files = [firstWord, ...args]
    .filter((word) => languageOf(basename(word)) === language)
    .map((word) => resolve(folder, word));
  return [
    { name: 'the command', language, text: [...code, ...preloaded].join('\n') },
    ...files.map((path) => ({ name: relative(process.cwd(), path), language, text: sourceText(path) })),
  ];
}

/** For a script such as `deploy.py`, which loads `.env.production` whatever the variables say. */
function modeInCode(loaders: Loader[], code: string): Mode | undefined {
  const modes = new Set(loaders.flatMap(({ layers }) => layers?.modes ?? []));
  const [name = 'any'] = modes;
  return modes.size === 1 && name !== 'any' && code.match(MODE_VARIABLE_IN_CODE) === null
    ? { name, reason: 'which the program names' }
    : undefined;
}

function impliedMode(name: string | undefined, by: string): Mode | undefined {
  return name === undefined ? undefined : { name, reason: `as for ${by}`, isImplied: true };
}

/** Those that a program's own code names come first. In a Ruby project, NODE_ENV is otherwise about the assets. */
function modeVariablesOf({ language }: Tool, code: string): string[] {
  const usual = MODE_VARIABLES.filter((name) => language !== 'ruby' || name !== 'NODE_ENV');
  return [...(code.match(MODE_VARIABLE_IN_CODE) ?? []), ...usual];
}

function modeOf(
  { program, args, scriptName }: Program,
  tool: Tool,
  code: string,
  variables: NodeJS.ProcessEnv,
): Mode | undefined {
  const command = [program, ...args.slice(0, 1).filter((word) => /^[a-z:]{1,12}$/.test(word))].join(' ');
  return (
    impliedMode(tool.fixedMode, command) ??
    modeInVariables(variables, modeVariablesOf(tool, code)) ??
    impliedMode(tool.usualMode, command) ??
    impliedMode(/^test(:|$)/.test(scriptName) ? 'test' : undefined, `the script ${scriptName}`)
  );
}

/** JavaScript that imports nothing but Node's own modules cannot reach a loader elsewhere in the project. */
function standsAlone({ program }: Program, code: string): boolean {
  const imported = [...code.matchAll(/\b(?:require|from|import)\s*\(?\s*['"]([^'"]+)['"]/g)];
  return (
    program === 'node' &&
    code.trim() !== '' &&
    imported.every(([, name = '']) => isBuiltin(name) && !name.includes('child_process'))
  );
}

/** A program with no loader takes every layer, even where the project's own code reads only `.env`. */
function withEveryLayer({ name, syntax, orders }: Loader): Loader {
  return { name, syntax, orders: orders.includes('only .env') ? LOADERS.unknown.orders : orders };
}

/** The loaders of a program that `dotenv -e FILE --` or its like has started. */
function underWrapper(wrapper: Loader, paths: string[], loaders: Loader[]): Loader[] {
  const fileNames = paths.map((path) => basename(path));
  const overriding = wrapper.overriding?.map((call) => ({ ...call, fileNames })) ?? [];
  return loaders.length > 0
    ? loaders.map((loader) => ({ ...loader, overriding: [...overriding, ...(loader.overriding ?? [])] }))
    : [wrapper];
}

function containerLaunch({ program, args, folder }: Program, home: string): Candidate | undefined {
  const base = { folder, mode: undefined, isRecognised: true, kind: 'known' as const };
  const named = optionValues(args, '--env-file').map((path) => resolve(folder, path));
  if (/^(docker|podman)$/.test(program) && /^(run|create)$/.test(args[0] ?? '') && named.length > 0) {
    const given = optionValues(args, '-e --env').map((word) => word.replace(/=.*/s, ''));
    const container = {
      place: `${program} ${args[0]} --env-file`,
      paths: named,
      named: given,
      interpolated: [],
      isCompose: false,
    };
    return {
      ...base,
      loaders: () => [{ ...LOADERS.dotenv, orders: ['only .env'] }],
      paths: named,
      containers: [container],
    };
  }
  if (
    !/^(docker|podman)-compose$/.test(program) &&
    !(/^(docker|podman)$/.test(program) && args[0] === 'compose')
  ) {
    return undefined;
  }
  const subcommand = args.findIndex((word) => MAKES_CONTAINERS.test(word));
  const before = subcommand < 0 ? args : args.slice(0, subcommand);
  const listed = [
    ...optionValues(before, '-f --file'),
    ...(process.env.COMPOSE_FILE?.split(delimiter) ?? []),
  ];
  const chosen = listed.map((path) => resolve(folder, path)).filter((path) => sourceText(path) !== '');
  const files = chosen.length > 0 ? chosen : usualComposeFiles(projectFolders(folder, home));
  return {
    ...base,
    folder: files[0] === undefined ? folder : dirname(files[0]),
    loaders: () => [named.length > 0 ? { ...COMPOSE, orders: ['no layers'] } : COMPOSE],
    paths: named,
    containers: subcommand < 0 ? [] : files.flatMap(containersIn),
  };
}

function candidateFor(program: Program, home: string): Candidate {
  const { folder, paths, wrapper } = program;
  const variables = { ...process.env, ...Object.fromEntries(program.assigned) };
  const tool = toolFor(program.program, program.args, variables.NODE_ENV);
  const sources = tool.language ? ownSources(program, tool.language) : [];
  const code = sources.map(({ text }) => text).join('\n');
  const own = tool.loader ? [tool.loader] : loadersIn(sources);
  const loadsNothing = own.length === 0 && (tool.loadsNothing || standsAlone(program, code));
  const loaders = (): Loader[] => {
    const found =
      own.length > 0 || (wrapper && loadsNothing) ? own : projectLoaders(folder, home, tool.language);
    if (wrapper) {
      return underWrapper(wrapper, paths, found);
    }
    return found.length === 0 ? [LOADERS.unknown] : loadsNothing ? found.map(withEveryLayer) : found;
  };
  const isRecognised =
    own.length > 0 || wrapper !== undefined || (tool.language !== undefined && !loadsNothing);
  const mode = modeOf(program, tool, own.length > 0 ? code : '', variables) ?? modeInCode(own, code);
  const kind = isRecognised ? 'known' : loadsNothing ? 'none' : 'unknown';
  return { folder, paths, loaders, containers: [], mode, isRecognised, kind };
}

export function launchesOf(words: string[], folder: string, home: string): Launches {
  const programs = programsOf(words, folder, home);
  const candidates = programs.map((program) => containerLaunch(program, home) ?? candidateFor(program, home));
  // Beside `vite build`, neither `tsc` nor `rm` has a say in which files count.
  const counted = candidates.filter((each) =>
    candidates.every(
      (other) => other.folder !== each.folder || KINDS.indexOf(other.kind) >= KINDS.indexOf(each.kind),
    ),
  );
  // A script's other programs run in the mode that one of them states.
  const stated = counted.find(({ mode }) => mode)?.mode ?? DEFAULT_MODE;
  return {
    launches: counted.map((each) => ({ ...each, mode: each.mode ?? stated })),
    isUnderTurbo: programs.some(({ isUnderTurbo }) => isUnderTurbo),
  };
}
