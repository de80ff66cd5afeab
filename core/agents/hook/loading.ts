/** Notices a command that loads a protected `.env` file itself, and so gets none of its secrets. */
import { relative } from 'node:path';
import { visible } from '../../protocol/text.ts';
import type { EnvFileFacts } from './env-files.ts';
import { mayNeedSecrets } from './project-commands.ts';
import { ANY_COMMAND, forContainer, runLine, runOptions, withoutLoading } from './run-lines.ts';
import { type ShellCall, type Step, withoutWrappers } from './shell-steps.ts';
import { SUBSTITUTION } from './simple-command.ts';
import type { Verdict } from './verdict.ts';

export interface ReadingStep extends Step {
  reads: EnvFileFacts[];
}

interface Load {
  step: Step;
  file: EnvFileFacts;
  call: ShellCall;
  /** The start of each message. */
  cause: string;
}

/** `export KEY=$(grep KEY .env)` gets the reference, whichever way that is written. */
function picksSecret({ consumer }: Step, file: EnvFileFacts): boolean {
  const [program, ...args] = withoutWrappers(consumer.words);
  return program === 'export' && file.inVault.some((name) => args.includes(`${name}=${SUBSTITUTION}`));
}

/** `export PORT=$(grep PORT .env)` picks out a plain setting, and works as it did. */
function loadsIntoShell({ consumer }: Step): boolean {
  const [program = '', ...args] = withoutWrappers(consumer.words);
  return /^(source|\.|eval)$/.test(program) || (program === 'export' && args.includes(SUBSTITUTION));
}

function hasEnvFileOption({ args, wrapperFiles }: Step): boolean {
  return wrapperFiles.length > 0 || args.some((word) => word.startsWith('--env-file'));
}

function isContainer({ program, args }: Step): boolean {
  return /^(docker|podman)$/.test(program) && !args.includes('compose');
}

function refuse({ cause }: Load, line: string, advice = 'Run this instead'): Verdict {
  return { kind: 'refuse', text: `${cause} ${advice}:\n${line}` };
}

function underRun({ step, file, call }: Load, script: string): string {
  return runLine({ ...call, script }, { folder: step.folder, path: file.path });
}

/** Loading does no harm here, but a `run` that was given no choice of files may not load this one. */
function besideRun({ step, file, call, cause }: Load): Verdict | undefined {
  const options = runOptions({ folder: step.folder, path: file.path }, call);
  const hasChosen = /agent-password\b.*\s--(mode|env-file)\b.*\s--\s/s.test(call.script);
  return options === '' || hasChosen
    ? undefined
    : { kind: 'advise', text: `${cause} To get them, use:\nagent-password run${options} -- ${ANY_COMMAND}` };
}

function intoContainer(load: Load): Verdict | undefined {
  const { step, file, call, cause } = load;
  const passed = step.args.map((word) => word.replace(/^(-e|--env=)/, '').split('=')[0]);
  const missing = file.inVault.filter((name) => !passed.includes(name));
  if (missing.length === 0 && step.isUnderRun) {
    return besideRun(load);
  }
  const script = step.isInner ? call.script : forContainer(call.script, step.command, missing);
  const line = step.isUnderRun ? script : underRun(load, script);
  const advice = step.isInner ? `Give the container -e NAME for each of ${missing.join(', ')} in` : undefined;
  // A container that is handed some of them may need no more.
  return step.isUnderRun && missing.length < file.inVault.length
    ? {
        kind: 'advise',
        text: `${cause} The container also needs -e NAME to get any of: ${missing.join(', ')}`,
      }
    : refuse(load, line, missing.length > 0 ? advice : undefined);
}

function intoShell(load: Load, steps: Step[]): Verdict | undefined {
  const { step, file, call } = load;
  const setsReferences = file.showsReferences || picksSecret(step, file);
  const isCovered = steps.some((each) => each.isUnderRun) && !steps.some(mayNeedSecrets);
  if (!setsReferences && (step.seesSecrets || isCovered)) {
    return besideRun(load);
  }
  if (step.isInner) {
    return setsReferences
      ? refuse(load, underRun(load, ANY_COMMAND), 'Leave that out, and use')
      : refuse(load, underRun(load, call.script));
  }
  const script = withoutLoading(call.script, step.consumer);
  return refuse(load, isCovered ? script : underRun(load, script));
}

function verdictOn(load: Load, steps: Step[]): Verdict | undefined {
  const { step, file, call } = load;
  if (hasEnvFileOption(step)) {
    if (isContainer(step)) {
      return intoContainer(load);
    }
    return step.isUnderRun ? besideRun(load) : refuse(load, underRun(load, call.script));
  }
  return loadsIntoShell(step) || picksSecret(step, file) ? intoShell(load, steps) : undefined;
}

export function loading(step: ReadingStep, call: ShellCall, steps: Step[]): Verdict | undefined {
  return step.reads
    .filter((file) => file.inVault.length > 0)
    .map((file) => {
      const name = visible(relative(call.folder, file.path));
      const cause = `${name} holds references to the vault, so loading it gives no real values.`;
      return verdictOn({ step, file, call, cause }, steps);
    })
    .find(Boolean);
}
