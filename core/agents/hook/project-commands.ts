/** Which commands are likely to need a project's secrets. */
import { resolve } from 'node:path';
import { managerCall, scriptName } from './package-managers.ts';
import type { Step } from './shell-steps.ts';

const PROJECT_SCRIPT = /^(start|dev|serve|test|deploy)|(^|:)(build|preview|migrate|seed)/;
const PROJECT_RUNNER = /^(uv|poetry|pipenv)$/;
const PROJECT_COMMAND = new RegExp(
  `^(${[
    '(node|tsx|bun|python[\\d.]*|ruby|php) (run |--[\\w=-]+ |-u )*[^- ]\\S*\\.\\w+( |$)',
    'python[\\d.]* -m (pytest|uvicorn|gunicorn|flask)',
    '(deno|go|cargo|dotnet|flask) run',
    'docker[ -]compose (-\\S+ ([^- ]\\S* )?)*(up|run)',
    '(uvicorn|gunicorn|rails|rspec|pytest|prisma|next|vite)( |$)',
  ].join('|')})`,
);

/** Where the program looks for its project. A package manager's options may name another folder. */
export function projectFolderOf({ program, args, folder }: Step): string {
  return resolve(folder, ...(managerCall(program, args)?.folders ?? []));
}

export function startsProject({ program, args, wrappers }: Step): boolean {
  const call = managerCall(program, args);
  // pnpm, Yarn and Bun also run a dependency's program by its name.
  const isProjectScript =
    call && (PROJECT_SCRIPT.test(scriptName(call)) || PROJECT_COMMAND.test(scriptName(call)));
  return (
    isProjectScript ||
    wrappers.some((name) => PROJECT_RUNNER.test(name)) ||
    PROJECT_COMMAND.test([program, ...args].join(' '))
  );
}
