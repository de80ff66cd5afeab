/** Notices a command that needs the secrets of a protected `.env` file. */
import { join, relative } from 'node:path';
import { projectFolders } from '../../files/project.ts';
import { visible } from '../../protocol/text.ts';
import { type EnvFileFacts, envFileAt } from './env-files.ts';
import { projectFolderOf, startsProject } from './project-commands.ts';
import { forContainer, runLine, withInnerShell, withoutLoading } from './run-lines.ts';
import { type ShellCall, type Step, withoutWrappers } from './shell-steps.ts';
import type { Verdict } from './verdict.ts';

export interface ReadingStep extends Step {
  reads: EnvFileFacts[];
}

const ADVICE =
  "This project's secrets are in agent-password, and its .env holds only references. If the command needs them, run:";

function projectFile(folder: string, home: string): EnvFileFacts | undefined {
  return projectFolders(folder, home)
    .map((each) => envFileAt(join(each, '.env')))
    .find((file) => file !== undefined && file.references.length > 0);
}

/** `export PORT=$(grep PORT .env)` picks out a plain setting, and works as it did. */
function loadsIntoShell({ consumer }: Step, file: EnvFileFacts): boolean {
  const [program = '', ...args] = withoutWrappers(consumer.words);
  const takesSecrets = (word: string): boolean =>
    word === '$()' || file.references.some((name) => word === `${name}=$()`);
  return /^(source|\.|eval)$/.test(program) || (program === 'export' && args.some(takesSecrets));
}

function loading(step: ReadingStep, call: ShellCall): Verdict | undefined {
  const byOption = !step.isUnderRun && step.command.words.some((word) => word.startsWith('--env-file'));
  const file = step.reads.find(
    (each) => each.references.length > 0 && (byOption || loadsIntoShell(step, each)),
  );
  if (!file) {
    return undefined;
  }
  const cause = `${visible(relative(call.folder, file.path))} holds references to the vault, so loading it gives no real values.`;
  const isContainer = /^(docker|podman)$/.test(step.program) && step.args[0] !== 'compose';
  if (step.isInner && (isContainer || !byOption)) {
    return { kind: 'refuse', text: `${cause} Leave that out, and use:\n${runLine('COMMAND', file, call)}` };
  }
  const kept = isContainer ? forContainer(call.script, step.command, file) : call.script;
  const script = byOption ? kept : withoutLoading(call.script, step.consumer);
  return { kind: 'refuse', text: `${cause} Run this instead:\n${runLine(script, file, call)}` };
}

function setsVariable(script: string, name: string): boolean {
  const assigns = `${name}=(?!["']?\\$(\\(|\\{?${name}\\b))`;
  return new RegExp(`(^|[\\s;&(])(${assigns}|(read|for)( +[-\\w]+)*? +${name}\\b)`).test(script);
}

function expanding(step: Step, call: ShellCall): Verdict | undefined {
  const isSet = (name: string): boolean => process.env[name] !== undefined || setsVariable(call.script, name);
  const unset = step.seesSecrets ? [] : step.command.variables.filter((name) => !isSet(name));
  const file = unset.length > 0 ? projectFile(step.folder, call.home) : undefined;
  const name = unset.find((each) => file?.references.includes(each));
  if (!file || !name) {
    return undefined;
  }
  const line = step.isUnderRun ? withInnerShell(call, file, step.folder) : runLine(call.script, file, call);
  return {
    kind: 'refuse',
    text: `$${name} is in the vault, and would be empty in this shell. Run this instead:\n${line}`,
  };
}

function starting(step: Step, call: ShellCall): Verdict | undefined {
  const mayNeedThem = !step.isUnderRun && startsProject(step);
  const file = mayNeedThem ? projectFile(projectFolderOf(step), call.home) : undefined;
  return (
    file && {
      kind: 'advise',
      text: `${ADVICE}\n${runLine(call.script, file, call)}`,
    }
  );
}

export function steer(steps: ReadingStep[], call: ShellCall): Verdict | undefined {
  for (const check of [loading, expanding, starting]) {
    for (const step of steps) {
      const verdict = check(step, call);
      if (verdict) {
        return verdict;
      }
    }
  }
  return undefined;
}
