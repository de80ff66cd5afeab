/** The programs that a script would start, each with its folder, seen through wrappers and inner shells. */
import { basename, resolve } from 'node:path';
import { hasCredentialFileName } from '../../formats/credential-files/names.ts';
import { isEnvName, PROGRAM } from '../names.ts';
import { valuesOf } from './options.ts';
import { parseScript } from './parse-script.ts';
import type { SimpleCommand } from './simple-command.ts';
import { WorkingFolder } from './working-folder.ts';
import { ASSIGNMENT, programName, unwrap } from './wrappers.ts';

export interface Step {
  /** In lower case, without its folder. Empty for a line that only sets variables. */
  program: string;
  args: string[];
  folder: string;
  /** The programs that start it, such as `sudo` or `uv`, outermost first. */
  wrappers: string[];
  /** The files that those programs load, as with `uv run --env-file`. */
  wrapperFiles: string[];
  command: SimpleCommand;
  /** The text that the command's positions count in: the whole script, or an inner one. */
  script: string;
  /** The command that receives this step's output through `$(…)`, or else the step's own command. */
  consumer: SimpleCommand;
  /** Part of a script that is given to another shell, or to `eval`. */
  isInner: boolean;
  /** Started by `agent-password run`. */
  isUnderRun: boolean;
  /** Part of a script that a shell under `run` expands, and so sees the secrets. */
  seesSecrets: boolean;
}

export interface ShellCall {
  script: string;
  folder: string;
  home: string;
  isPowerShell: boolean;
}

/** What a command inherits from the script or substitution around it. */
type Surroundings = Pick<Step, 'folder' | 'script' | 'seesSecrets' | 'isInner'> &
  Pick<ShellCall, 'isPowerShell'> & { consumer?: SimpleCommand };

/** Separates the values of a loop's variable within one word. No path has this character. */
export const ALTERNATIVE = '\0';

/** The variables of the hook's own environment that lead to a credential file. */
const PLACE_VARIABLE =
  /^(XDG_CONFIG_HOME|AWS_(SHARED_CREDENTIALS|CONFIG)_FILE|DOCKER_CONFIG|NPM_CONFIG_USERCONFIG|CODEX_HOME|CLAUDE_CONFIG_DIR)$/;
const SHELL = /^(sh|bash|zsh|dash|ksh|fish)$/;
const POWERSHELL = /^(pwsh|powershell)$/;
/** `$NAME`, `${NAME}`, `${NAME[@]}` or `${NAME:-default}`. */
const EXPANSION = /\$\{(\w+)(?:\[[^\]]*\])?(?::?[-=]([^{}]*))?\}|\$(\w+)/g;

/** The scripts that a step hands to a shell. Their commands are steps of their own. */
export function innerScripts({ program, args, command }: Step): string[] {
  if (program === 'eval') {
    return [args.join(' ')];
  }
  if (program === 'trap') {
    return args.slice(0, 1);
  }
  if (POWERSHELL.test(program)) {
    const flag = args.findIndex((word) => /^-(c|command)$/i.test(word));
    return flag < 0 ? command.hereDocuments : [args.slice(flag + 1).join(' ')];
  }
  if (!SHELL.test(program)) {
    return [];
  }
  const flag = args.findIndex((word) => /^-([a-z]*c[a-z]*|-command)$/.test(word));
  const operands = args.slice(flag + 1).filter((word) => !word.startsWith('-'));
  return flag < 0 ? command.hereDocuments : operands.slice(0, 1);
}

/** Picks the value of a loop or an array that is most likely to name an env file, and any that may name a credential file. */
function likeliestFiles(values: string[]): string {
  const candidates = values.filter((word) => word.includes('.env'));
  const envFile = candidates.find(isEnvName) ?? candidates[0] ?? [];
  const others = values.filter((word) => hasCredentialFileName(basename(word)) || word.includes('.aws/'));
  return [envFile, others].flat().join(ALTERNATIVE);
}

export function stepsOf({ script, folder, home, isPowerShell }: ShellCall): Step[] {
  const steps: Step[] = [];
  const known = new Map([['HOME', home]]);

  function expanded(word: string, here: string): string {
    return word
      .replace(/^(~|\$env:(USERPROFILE|HOME))(?=[/\\]|$)/i, () => home)
      .replace(EXPANSION, (written, braced?: string, fallback?: string, bare?: string) => {
        const name = braced ?? bare ?? '';
        const value = known.get(name) ?? (PLACE_VARIABLE.test(name) ? process.env[name] : undefined);
        return name === 'PWD'
          ? here
          : (value ?? (fallback === undefined ? written : expanded(fallback, here)));
      });
  }

  function recordAssignments(words: string[]): void {
    if (words[0] === 'for' && words[1]) {
      known.set(words[1], likeliestFiles(words.slice(3)));
    }
    for (const word of words) {
      const [, name, value = ''] = ASSIGNMENT.exec(word) ?? [];
      if (name) {
        known.set(name, /^\(.*\)$/s.test(value) ? likeliestFiles(value.slice(1, -1).split(' ')) : value);
      }
    }
  }

  function walk(commands: SimpleCommand[], around: Surroundings): void {
    const { seesSecrets, isInner } = around;
    const working = new WorkingFolder(around.folder, home);
    for (const command of commands) {
      const here = working.within(command.subshells);
      const consumer = around.consumer ?? command;
      walk(command.substitutions, { ...around, folder: here, consumer });
      const written = command.words.map((word) => expanded(word, here));
      recordAssignments(written);
      const outer = unwrap(written);
      const separator = outer.words.indexOf('--');
      const isRun = programName(outer.words[0]) === PROGRAM && outer.words.includes('run') && separator > 0;
      const inner = unwrap(isRun ? outer.words.slice(separator + 1) : outer.words);
      const step: Step = {
        program: programName(inner.words[0]),
        args: inner.words.slice(1),
        folder: resolve(here, ...outer.folders, ...inner.folders),
        wrappers: [...outer.wrappers, ...inner.wrappers],
        wrapperFiles: valuesOf([...outer.options, ...inner.options], '--env-file -a --arg-file'),
        command: { ...command, inputs: command.inputs.map((word) => resolve(here, expanded(word, here))) },
        script: around.script,
        consumer,
        isInner,
        isUnderRun: isRun || seesSecrets,
        seesSecrets,
      };
      steps.push(step);
      for (const text of innerScripts(step)) {
        const isPowerShell =
          POWERSHELL.test(step.program) || (around.isPowerShell && !SHELL.test(step.program));
        const surroundings = {
          folder: step.folder,
          script: text,
          seesSecrets: step.isUnderRun,
          isInner: true,
          isPowerShell,
        };
        walk(parseScript(text, isPowerShell), surroundings);
      }
      working.follow(command.subshells, step.program, step.args);
    }
  }

  walk(parseScript(script, isPowerShell), {
    folder,
    script,
    seesSecrets: false,
    isInner: false,
    isPowerShell,
  });
  return steps;
}
