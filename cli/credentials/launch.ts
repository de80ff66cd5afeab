/** How a tool starts its helper. */
import { join } from 'node:path';
import { hookProgram, isUsualAppDir, locationOf } from '../../core/agents/setup/location.ts';
import { shellWord } from '../../core/formats/shell-word.ts';
import { homeFolder } from '../../core/socket/address.ts';
import type { Tool } from './names.ts';

/** AWS's tools and `cmd` know only double quotes on Windows. Git has a POSIX shell everywhere. */
function quoted(word: string, tool: Tool): string {
  if (process.platform !== 'win32' || tool === 'git') {
    return shellWord(word);
  }
  return /^[\w@./-]+$/.test(word) ? word : `"${word}"`;
}

/** It names the CLI's path only if that is not on the PATH, and the app folder only if that is not the usual one. */
export function helperCommand(tool: Tool, appDir: string, ...rest: string[]): string {
  const home = homeFolder();
  const program = hookProgram(locationOf('user', home, process.env), join(import.meta.dirname, 'cli.cjs'));
  const folder = isUsualAppDir(home, appDir) ? [] : ['--app-dir', appDir];
  return [program, 'credential', tool, ...rest, ...folder].map((word) => quoted(word, tool)).join(' ');
}

/** The program in a command that `helperCommand` made. */
export function programIn(command: string): string {
  const word = command.slice(0, command.indexOf(' credential '));
  return word.replace(/^["']|["']$/g, '').replaceAll("'\\''", "'");
}
