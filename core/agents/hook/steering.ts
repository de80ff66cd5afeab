/** Notices a command that needs the secrets of a protected `.env` file, and spells out how to `run` it. */
import { join, relative } from 'node:path';
import { visible } from '../../protocol/text.ts';
import { projectFolders } from '../project.ts';
import { shellWord } from '../shell-word.ts';
import { type EnvFileFacts, envFileAt } from './env-files.ts';
import { parseScript, type SimpleCommand } from './shell-script.ts';
import type { ShellCall, Step } from './shell-steps.ts';
import { envFilesReadBy } from './step-reads.ts';
import type { Verdict } from './verdict.ts';

const STARTS_THE_PROJECT = new RegExp(
  `^(${[
    '(npm|pnpm|yarn|bun) (run )?(start|dev|serve|test|migrate|seed|deploy)',
    '(node|tsx|bun|python[\\d.]*|ruby|php) [^- ]\\S*\\.\\w+( |$)',
    '(deno|go|cargo|dotnet|uv|poetry|flask) run',
    'docker[ -]compose (up|run)',
    '(npx )?(uvicorn|gunicorn|rails|pytest|prisma|next|vite)( |$)',
  ].join('|')})`,
);
/** The loading itself is dropped from the command, since it would put the references back. */
const LOADS_INTO_SHELL = /^(source|\.|export|eval)$/;

function projectFile(folder: string): EnvFileFacts | undefined {
  return projectFolders(folder)
    .map((each) => envFileAt(join(each, '.env')))
    .find((file) => file !== undefined && file.references.length > 0);
}

function isOneProgram(script: string): boolean {
  const [command, ...others] = parseScript(script);
  return (
    command !== undefined &&
    others.length + command.variables.length + command.substitutions.length === 0 &&
    /^[\w./-]+$/.test(command.words[0] ?? '')
  );
}

function runLine(script: string, file: EnvFileFacts, { folder, isPowerShell }: ShellCall): string {
  const isFoundByRun = projectFile(folder)?.path === file.path;
  const option = isFoundByRun ? '' : ` --env-file ${shellWord(relative(folder, file.path))}`;
  const inShell = isPowerShell
    ? `powershell -Command '${script.replaceAll("'", "''")}'`
    : `bash -c ${shellWord(script)}`;
  return `agent-password run${option} -- ${isOneProgram(script) ? script : inShell}`;
}

function without(script: string, { start, end }: SimpleCommand): string {
  const rest = script.slice(0, start) + script.slice(end).replace(/^\s*(&&|;)?\s*/, '');
  return rest.replace(/(&&|;)?\s*$/, '').trim() || 'COMMAND';
}

function loading(step: Step, call: ShellCall): Verdict | undefined {
  const intoShell = LOADS_INTO_SHELL.test(step.outermost.words[0] ?? '');
  const byOption = !step.isUnderRun && step.args.some((word) => word.startsWith('--env-file'));
  const file = (intoShell || byOption ? envFilesReadBy(step) : []).find((each) => each.references.length > 0);
  if (!file) {
    return undefined;
  }
  const line = runLine(intoShell ? without(call.script, step.outermost) : call.script, file, call);
  const name = visible(relative(call.folder, file.path));
  return {
    kind: 'refuse',
    text: `${name} holds references to the vault, so loading it gives no real values. Run this instead:\n${line}`,
  };
}

function expanding(step: Step, call: ShellCall): Verdict | undefined {
  const isSet = (name: string): boolean =>
    process.env[name] !== undefined || new RegExp(`(^|[\\s;&(])${name}=(?!["']?\\$)`).test(call.script);
  const unset = step.seesSecrets ? [] : step.command.variables.filter((name) => !isSet(name));
  const file = unset.length > 0 ? projectFile(step.folder) : undefined;
  const name = unset.find((each) => file?.references.includes(each));
  if (!file || !name) {
    return undefined;
  }
  const line = step.isUnderRun
    ? call.script.replace(/ -- (.*)$/s, (_, child: string) => ` -- bash -c ${shellWord(child)}`)
    : runLine(call.script, file, call);
  return {
    kind: 'refuse',
    text: `$${name} is in the vault, and would be empty in this shell. Run this instead:\n${line}`,
  };
}

function starting(step: Step, call: ShellCall): Verdict | undefined {
  const mayNeedThem = !step.isUnderRun && STARTS_THE_PROJECT.test([step.program, ...step.args].join(' '));
  const file = mayNeedThem ? projectFile(step.folder) : undefined;
  return (
    file && {
      kind: 'advise',
      text: `This project's secrets are in agent-password, and its .env holds only references. If the command needs them, run:\n${runLine(call.script, file, call)}`,
    }
  );
}

export function steer(steps: Step[], call: ShellCall): Verdict | undefined {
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
