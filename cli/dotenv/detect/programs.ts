/** The programs that a command starts in the end, seen through scripts, Makefiles and env wrappers. */
import { basename, resolve } from 'node:path';
import { leadingOptions, valuesOf } from '../../../core/agents/shell/options.ts';
import { type Step, stepsOf } from '../../../core/agents/shell/steps.ts';
import { ASSIGNMENT, withoutWrappers } from '../../../core/agents/shell/wrappers.ts';
import { layerNamed } from '../../../core/files/env-layers.ts';
import { shellWord } from '../../../core/formats/shell-word.ts';
import { EITHER_ORDER, LOADERS, LOADS_NOTHING, type Loader, NO_FILES } from '../loaders.ts';
import { scriptsRunBy } from './package-scripts.ts';
import { sourceText } from './project-files.ts';
import { recipesRunBy } from './recipes.ts';
import { sourceAt } from './sources.ts';
import { commandsSpawnedBy } from './spawned-commands.ts';
import { optionValues } from './tools.ts';

/** What a program takes over from whatever starts it. */
interface Inherited {
  /** The variables that the command lines on the way to it have set. */
  assigned: ReadonlyMap<string, string>;
  /** The innermost package script on the way. */
  scriptName: string;
  /** The files that command lines on the way have loaded, from the lowest to the highest, and with what. */
  paths: string[];
  wrapper: Loader | undefined;
  /** Turborepo passes on only the variables that its configuration names. */
  isUnderTurbo: boolean;
}

export interface Program extends Inherited, Pick<Step, 'program' | 'args' | 'folder'> {
  /** As it was written, which may be a path. */
  firstWord: string;
}

const NOTHING_INHERITED: Inherited = {
  assigned: new Map(),
  scriptName: '',
  paths: [],
  wrapper: undefined,
  isUnderTurbo: false,
};
const DEEPEST_SCRIPT = 8;
const MOST_SCRIPTS = 500;
const SHELL = /^(sh|bash|zsh|dash|ksh)$/;
const SHELL_SHEBANG = /^#!.*\b(ba|z|da|k)?sh\b/;

function wrapperLoader(loader: Loader, name: string, overrides: boolean): Loader {
  const overriding = overrides ? [{ place: `the command ${name}`, fileNames: undefined }] : [];
  return { ...loader, name, fileLists: NO_FILES, overriding };
}

/** A script that sources only a file such as `versions.env` has not chosen among the layers. */
function sourcing(paths: string[]): Loader {
  const loader = wrapperLoader(LOADERS.compose, 'source', true);
  const namesLayer = paths.some((path) => layerNamed(basename(path)));
  return namesLayer ? loader : { ...loader, syntax: 'none', fileLists: EITHER_ORDER, isStandIn: true };
}

/** `dotenv -e .env.test -- jest` and its like. The first file that they name wins. */
function underEnvWrapper({
  program,
  args,
  folder,
}: Step): (Partial<Inherited> & { words: string[] }) | undefined {
  if (!/^(dotenvx?|env-cmd)$/.test(program)) {
    return undefined;
  }
  const withValue = '-e -f --file --env-file -v -p';
  const before = leadingOptions(args, withValue);
  const after = leadingOptions(before.rest.slice(before.rest[0] === 'run' ? 1 : 0), withValue);
  const options = [...before.options, ...after.options];
  const named = valuesOf(options, '-e -f --file --env-file').flatMap((list) => list.split(','));
  const overrides = program === 'env-cmd' || valuesOf(options, '-o --override --overload').length > 0;
  const loader = program === 'env-cmd' ? LOADERS.dotenv : LOADERS['dotenv-expand'];
  // With -c, dotenv-cli loads the layers of a mode.
  if (args.includes('-c')) {
    const [mode] = optionValues(args, '-c').filter((word) => word !== '--');
    named.splice(
      0,
      Infinity,
      ...(mode ? [`.env.${mode}.local`, '.env.local', `.env.${mode}`] : ['.env.local']),
      '.env',
    );
  }
  const paths = (named.length > 0 ? named : ['.env']).map((path) => resolve(folder, path));
  return {
    words: args.includes('--') ? args.slice(args.indexOf('--') + 1) : after.rest,
    paths: overrides ? paths : paths.toReversed(),
    wrapper: wrapperLoader(loader, program, overrides),
  };
}

/** The files that options of the program itself, or of `uv run`, load. The last one wins. */
function filesInOptions(
  { program, args, wrapperFiles, folder }: Step,
  assigned: Inherited['assigned'],
): string[] {
  const own = /^(node|tsx|bun|deno|uvicorn)$/.test(program)
    ? optionValues(args, '--env-file --env-file-if-exists')
    : [];
  const configured = args.flatMap((word) => /^dotenv_config_path=(.+)/.exec(word)?.[1] ?? []);
  const fromVariable = assigned.get('DOTENV_CONFIG_PATH') ?? process.env.DOTENV_CONFIG_PATH ?? [];
  return [fromVariable, configured, own, wrapperFiles].flat().map((path) => resolve(folder, path));
}

function shellScriptOf({ program, args, folder }: Step, firstWord: string): string | undefined {
  if (SHELL.test(program)) {
    // The steps of `sh -c` come by themselves.
    const file = args.find((word) => !word.startsWith('-')) ?? '';
    return args.some((word) => /^-[a-z]*c/.test(word)) ? '' : sourceText(resolve(folder, file));
  }
  const text = firstWord.includes('/') ? sourceText(resolve(folder, firstWord)) : '';
  return SHELL_SHEBANG.test(text) && !firstWord.includes('node_modules') ? text : undefined;
}

/** There is always at least one. */
export function programsOf(words: string[], start: string, home: string): Program[] {
  const programs: Program[] = [];
  let scriptCount = 0;

  function visit(step: Step, around: Inherited, depth: number): void {
    const [firstWord = ''] = withoutWrappers(step.command.words);
    const { program, args, folder } = step;
    const scripts = scriptsRunBy(step, home) ?? recipesRunBy(step);
    const shellScript = shellScriptOf(step, firstWord);
    const wrapped = underEnvWrapper(step);
    if (scripts) {
      const isUnderTurbo = around.isUnderTurbo || (program === 'turbo' && !args.join(' ').includes('loose'));
      for (const { name, text, folder } of scripts) {
        walk(text, folder, { ...around, scriptName: name || around.scriptName, isUnderTurbo }, depth + 1);
      }
    } else if (shellScript !== undefined) {
      walk(shellScript, folder, around, depth + 1);
    } else if (wrapped) {
      const paths = [...(wrapped.paths ?? []), ...around.paths];
      walk(
        wrapped.words.map(shellWord).join(' '),
        folder,
        { ...around, wrapper: wrapped.wrapper, paths },
        depth + 1,
      );
    } else {
      const paths = [...filesInOptions(step, around.assigned), ...around.paths];
      const wrapper =
        around.wrapper ?? (paths.length > 0 ? wrapperLoader(LOADERS.dotenv, program, false) : undefined);
      programs.push({ ...around, program, args, folder, firstWord, paths, wrapper });
      const script = [firstWord, ...args].map((word) => sourceAt(resolve(folder, word))).find(Boolean);
      for (const spawned of script && !LOADS_NOTHING.test(program) ? commandsSpawnedBy(script, folder) : []) {
        walk(spawned.text, spawned.folder, { ...around, paths, wrapper }, depth + 1);
      }
    }
  }

  function walk(script: string, folder: string, inherited: Inherited, depth: number): void {
    scriptCount += 1;
    if (depth > DEEPEST_SCRIPT || scriptCount > MOST_SCRIPTS) {
      return;
    }
    let around = inherited;
    for (const step of stepsOf({ script, folder, home, isPowerShell: false })) {
      const { words } = step.command;
      const setsVariables = step.program === 'export' || step.program === '';
      const leading = setsVariables ? words : words.slice(0, words.length - withoutWrappers(words).length);
      const assigned = new Map(around.assigned);
      for (const [, name = '', value = ''] of leading.map((word) => ASSIGNMENT.exec(word) ?? [])) {
        assigned.set(name, value);
      }
      // What stands before `sh -c` holds for the steps inside it, which follow.
      if (setsVariables || SHELL.test(step.program)) {
        around = { ...around, assigned };
      }
      if (/^(source|\.)$/.test(step.program) && step.args[0]?.includes('.env')) {
        const paths = [...around.paths, resolve(step.folder, step.args[0])];
        around = { ...around, paths, wrapper: sourcing(paths) };
      } else if (!step.isUnderRun) {
        visit(step, { ...around, assigned }, depth);
      }
    }
  }

  walk(words.map(shellWord).join(' '), start, NOTHING_INHERITED, 0);
  return programs.length > 0
    ? programs
    : [{ ...NOTHING_INHERITED, program: '', args: [], folder: start, firstWord: '' }];
}
