/** Rewrites a script as the `agent-password run` command that gives it its secrets. */
import { relative } from 'node:path';
import { nearestEnvFile } from '../../files/project.ts';
import { shellWord } from '../../formats/shell-word.ts';
import type { EnvFileFacts } from './env-files.ts';
import { parseScript } from './shell-script.ts';
import type { ShellCall } from './shell-steps.ts';
import type { SimpleCommand } from './simple-command.ts';

function isOneProgram(script: string, isPowerShell: boolean): boolean {
  const [command, ...others] = parseScript(script, isPowerShell);
  return (
    command !== undefined &&
    script.slice(0, command.start).trim() === '' &&
    others.length + command.variables.length + command.substitutions.length === 0 &&
    /^[\w./-]+$/.test(command.words[0] ?? '')
  );
}

function envFileOption({ path }: EnvFileFacts, folder: string, home: string): string {
  return nearestEnvFile(folder, home) === path ? '' : ` --env-file ${shellWord(relative(folder, path))}`;
}

/** For a script that calls `run` already, in `folder`. Options that it gives `run` are its own choice. */
export function withInnerShell({ script, home }: ShellCall, file: EnvFileFacts, folder: string): string {
  return script.replace(/( run)? -- (.*)$/s, (_, bareRun: string | undefined, child: string) => {
    const start = bareRun ? bareRun + envFileOption(file, folder, home) : '';
    return `${start} -- bash -c ${shellWord(child)}`;
  });
}

export function runLine(
  script: string,
  file: EnvFileFacts,
  { folder, home, isPowerShell }: ShellCall,
): string {
  const option = envFileOption(file, folder, home);
  const inShell = isPowerShell
    ? `powershell -Command '${script.replaceAll("'", "''")}'`
    : `bash -c ${shellWord(script)}`;
  return `agent-password run${option} -- ${isOneProgram(script, isPowerShell) ? script : inShell}`;
}

/** The loading is left out, since it would put the references back. `:` keeps the script's shape. */
export function withoutLoading(script: string, { start, end }: SimpleCommand): string {
  const before = script.slice(0, start);
  const after = script.slice(end);
  const rest = before.trim() === '' ? /^[ \t]*(?:&&|;|\n|$)(.*)$/s.exec(after)?.[1] : undefined;
  return (rest ?? `${before}:${after}`).trim() || 'COMMAND';
}

/** A container gets none of our environment unless it is named, and its own file would hold references. */
export function forContainer(script: string, { start, end }: SimpleCommand, file: EnvFileFacts): string {
  const names = file.references.map((name) => ` -e ${shellWord(name)}`).join('');
  const command = script
    .slice(start, end)
    .replace(/--env-file[= ]+("[^"]*"|'[^']*'|\S+)/, (option) => option + names);
  return script.slice(0, start) + command + script.slice(end);
}
