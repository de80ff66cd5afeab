/** For each program that a command starts: its folder, its mode, and the loaders that it may use. */
import { basename } from 'node:path';
import { isModeName } from '../../../core/files/env-layers.ts';
import type { Environment } from '../../../core/formats/dotenv/compose-dialect.ts';
import {
  EITHER_ORDER,
  type Launch,
  type Loader,
  MODE_VARIABLES,
  type Mode,
  modeInVariables,
} from '../loaders.ts';
import { containerLaunch } from './container-launches.ts';
import { entryPoints } from './entry-points.ts';
import { type Trace, trace } from './loader-code.ts';
import { type Program, programsOf } from './programs.ts';
import { preferringOthersToVite, projectLoaders } from './project-loaders.ts';
import { type Tool, toolFor } from './tools.ts';
import { modeOfViteBuild, withViteFolder } from './vite.ts';

export interface Launches {
  launches: Launch[];
  isUnderTurbo: boolean;
}

/** `none` reads no env file, and of `unknown` it is not known what it runs. */
const KINDS = ['known', 'unknown', 'none'] as const;

type Kind = (typeof KINDS)[number];

interface Candidate extends Launch {
  kind: Kind;
}

const MODE_VARIABLE_IN_CODE = /\b([A-Z]+_ENV|ENVIRONMENT|STAGE)\b|(?<=['"]|env\.)(ENV|MODE)\b/g;
const SUGGESTS_A_MODE =
  /(?<![a-z])(build|deploy|release|publish|prod(uction)?|stag(e|ing)|tests?|e2e|(?<!npm )ci)(?![a-z])/i;

function commandOf({ program, args }: Program): string {
  return [program, ...args.slice(0, 1).filter((word) => /^[\w./:-]{1,30}$/.test(word))].join(' ');
}

function impliedMode(name: string | undefined, by: string): Mode | undefined {
  return name === undefined ? undefined : { name, reason: `as for ${by}` };
}

/** Those that a program's own code names come first. In a Ruby project, NODE_ENV is otherwise about the assets. */
function modeVariablesOf({ language }: Tool, code: string): string[] {
  const usual = MODE_VARIABLES.filter((name) => language !== 'ruby' || name !== 'NODE_ENV');
  return [...(code.match(MODE_VARIABLE_IN_CODE) ?? []), ...usual];
}

function modeOf(program: Program, tool: Tool, code: string, variables: Environment): Mode | undefined {
  const { scriptName } = program;
  return (
    impliedMode(tool.fixedMode, commandOf(program)) ??
    modeInVariables(variables, modeVariablesOf(tool, code)) ??
    impliedMode(tool.runsTests ? 'test' : undefined, 'a test runner') ??
    impliedMode(/^test(:|$)/.test(scriptName) ? 'test' : undefined, `the script ${scriptName}`)
  );
}

/** `node:module` takes time to load, and most commands do without it. */
function isBuiltin(name: string): boolean {
  return process.getBuiltinModule('node:module').isBuiltin(name);
}

/** JavaScript that imports nothing but Node's own modules reaches no loader, except in a program that it starts. */
function kindWithoutLoader({ program }: Program, tool: Tool, traces: Trace[]): Kind {
  const packages = traces.flatMap((each) => each.packages);
  const hasCode = traces.some(({ sources }) => sources.some(({ text }) => text.trim() !== ''));
  if (program === 'node' && hasCode && packages.every(isBuiltin)) {
    return packages.some((name) => name.includes('child_process')) ? 'unknown' : 'none';
  }
  return tool.loadsNothing ? 'none' : tool.language ? 'known' : 'unknown';
}

/** A program with no loader takes every layer, even where the project's own code reads only `.env`. */
function asStandIn({ overriding: _, ...loader }: Loader): Loader {
  return { ...loader, fileLists: loader.knowsLayers ? loader.fileLists : EITHER_ORDER, isStandIn: true };
}

/** The loaders of a program that `dotenv -e FILE --` or its like has started. */
function underWrapper({ wrapper, paths }: Program, loaders: Loader[]): Loader[] {
  if (wrapper === undefined) {
    return loaders;
  }
  const fileNames = paths.map((path) => basename(path));
  const overriding = wrapper.overriding?.map((call) => ({ ...call, fileNames })) ?? [];
  const real = loaders.filter(({ isStandIn }) => !isStandIn);
  return real.length > 0
    ? real.map((loader) => ({ ...loader, overriding: [...overriding, ...(loader.overriding ?? [])] }))
    : [{ ...wrapper, overriding }];
}

function candidateFor(program: Program, words: string[], home: string, environment: Environment): Candidate {
  const { folder, paths, wrapper } = program;
  const variables = { ...environment, ...Object.fromEntries(program.assigned) };
  const args = program.args.map((word) =>
    word.replace(/\$\{?(\w+)\}?$/, (all, name: string) => variables[name] ?? all),
  );
  const tool = toolFor(program.program, args, variables.NODE_ENV);
  const { language, runsTests = false } = tool;
  const traces = language ? entryPoints(program, language, runsTests).map((each) => trace(each, folder)) : [];
  const code = [...new Set(traces.flatMap(({ users }) => users))].map(({ text }) => text).join('\n');
  // Tests import Vitest, and that says nothing about how the code under test gets its variables.
  const inCode = traces
    .flatMap(({ loaders }) => loaders)
    .filter(({ syntax }) => !runsTests || syntax !== 'vite');
  const builds = inCode.some(({ syntax }) => syntax === 'vite') ? modeOfViteBuild(code) : undefined;
  const shown = tool.loader ? [tool.loader] : builds ? inCode : preferringOthersToVite(inCode);
  const own = [...new Set(shown)].map((loader) => withViteFolder(loader, folder, tool.loader ? args : []));
  const kind = own.length > 0 ? 'known' : kindWithoutLoader(program, tool, traces);
  const mode = modeOf(program, { ...tool, fixedMode: tool.fixedMode ?? builds }, code, variables);
  const isComputed = mode !== undefined && !isModeName(mode.name);
  const isOpaque = own.length === 0 && kind !== 'none' && wrapper === undefined;
  const said = [program.program, ...program.args, program.scriptName, ...words].map((word) => basename(word));
  return {
    command: commandOf(program),
    folder,
    mode: isComputed ? undefined : mode,
    modeHint: isComputed ? mode.name : isOpaque ? SUGGESTS_A_MODE.exec(said.join(' '))?.[0] : undefined,
    setsMode: tool.setsMode || builds !== undefined,
    loaders: own.length > 0 || (wrapper && kind === 'none') ? underWrapper(program, own) : [],
    searchLoaders() {
      const search = { language: kind === 'known' ? language : undefined, withTests: mode?.name === 'test' };
      const found = projectLoaders(folder, home, search);
      return underWrapper(program, kind === 'none' ? found.map(asStandIn) : found);
    },
    isRecognised: kind === 'known' || wrapper !== undefined,
    paths,
    containers: [],
    kind: wrapper ? 'known' : kind,
  };
}

export function launchesOf(
  words: string[],
  folder: string,
  home: string,
  environment: Environment,
): Launches {
  const programs = programsOf(words, folder, home);
  const candidates = programs.map((program): Candidate => {
    const container = containerLaunch(program, home);
    return container ? { ...container, kind: 'known' } : candidateFor(program, words, home, environment);
  });
  // Beside `vite build`, neither `tsc` nor `rm` has a say in which files count.
  const counted = candidates.filter((each) =>
    candidates.every(
      (other) => other.folder !== each.folder || KINDS.indexOf(other.kind) >= KINDS.indexOf(each.kind),
    ),
  );
  // A script's other programs run in the mode that one of them states.
  const stated = counted.find(({ mode }) => mode)?.mode;
  return {
    launches: counted.map((each) => ({ ...each, mode: each.mode ?? stated })),
    isUnderTurbo: programs.some(({ isUnderTurbo }) => isUnderTurbo),
  };
}
