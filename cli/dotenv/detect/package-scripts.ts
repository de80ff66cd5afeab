/** The package scripts that a command of npm, pnpm, Yarn, Bun or a task runner would run. */
import { existsSync } from 'node:fs';
import { basename, join, relative, resolve, sep } from 'node:path';
import { managerCall, scriptName } from '../../../core/agents/shell/package-managers.ts';
import type { Step } from '../../../core/agents/shell/steps.ts';
import { projectFolders } from '../../../core/files/project.ts';
import { shellWord } from '../../../core/formats/shell-word.ts';
import { isRecord } from '../../../core/protocol/errors.ts';
import { parseJson } from '../../../core/protocol/json.ts';
import { listingsUnder, sourceText } from './project-files.ts';
import { optionValues } from './tools.ts';

export interface Script {
  name: string;
  text: string;
  folder: string;
}

interface Package {
  name: string;
  folder: string;
  scripts: Map<string, string>;
}

const TASK_RUNNER = /^(turbo|lerna|nx)$/;
const SCRIPT_RUNNER = /^(npm-run-all2?|run-s|run-p|concurrently)$/;
const EVERY_WORKSPACE = /^(--workspaces|-ws|-r|--recursive|workspaces)$/;

function packageAt(folder: string): Package {
  const manifest = parseJson(sourceText(join(folder, 'package.json')).trim());
  const { name, scripts } = isRecord(manifest) ? manifest : {};
  const texts = Object.entries(isRecord(scripts) ? scripts : {}).map(
    ([key, text]) => [key, String(text)] as const,
  );
  return { name: typeof name === 'string' ? name : '', folder, scripts: new Map(texts) };
}

function matchesPattern(text: string, pattern: string): boolean {
  return new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`).test(text);
}

/** With no filter, all of them. A filter is a name, a path or a pattern of either. */
function workspaces(root: string, filters: string[]): Package[] {
  const patterns = filters.map((filter) => filter.replace(/^\.\.\.\^?|\^?\.\.\.$|^\.\/|\/$/g, ''));
  return listingsUnder(root)
    .filter(({ folder, fileNames }) => folder !== root && fileNames.includes('package.json'))
    .map(({ folder }) => packageAt(folder))
    .filter(({ name, folder }) => {
      const path = relative(root, folder).replaceAll(sep, '/');
      const isChosen = (pattern: string): boolean =>
        [name, basename(name), path].some((text) => matchesPattern(text, pattern)) ||
        path.startsWith(`${pattern}/`);
      return patterns.length === 0 || patterns.some(isChosen);
    });
}

function scriptsOf({ folder, scripts }: Package, name: string, args: string[] = []): Script[] {
  const withArguments = [scripts.get(name), ...args.map(shellWord)].join(' ');
  return scripts.has(name)
    ? [scripts.get(`pre${name}`), withArguments, scripts.get(`post${name}`)].flatMap((text) =>
        text === undefined ? [] : [{ name, text, folder }],
      )
    : [];
}

function operandsOf(args: string[]): string[] {
  return args.filter((word) => !word.startsWith('-'));
}

/** `concurrently` takes whole commands and `npm:name`, and the others take patterns of names. */
function scriptsRunTogether({ program, args, folder }: Step, own: Package): Script[] {
  return operandsOf(args).flatMap((word) => {
    const pattern = program === 'concurrently' ? /^(?:npm|pnpm|yarn|bun):(.*)/.exec(word)?.[1] : word;
    if (pattern === undefined) {
      return [{ name: '', text: word, folder }];
    }
    return [...own.scripts.keys()]
      .filter((name) => matchesPattern(name, pattern))
      .flatMap((name) => scriptsOf(own, name));
  });
}

/** Undefined for a step that runs no package script. */
export function scriptsRunBy(step: Step, home: string): Script[] | undefined {
  const { program, args } = step;
  const call =
    program === 'node' && args[0] === '--run'
      ? managerCall('npm', ['run', ...args.slice(1)])
      : managerCall(program, args);
  if (!call && !TASK_RUNNER.test(program) && !SCRIPT_RUNNER.test(program)) {
    return undefined;
  }
  const start = resolve(step.folder, ...(call?.folders ?? []));
  const roots = projectFolders(start, home).filter((folder) => existsSync(join(folder, 'package.json')));
  const own = packageAt(roots[0] ?? start);
  if (SCRIPT_RUNNER.test(program)) {
    return scriptsRunTogether(step, own);
  }
  const separator = args.indexOf('--');
  const ownArgs = separator < 0 ? args : args.slice(0, separator);
  const filters = optionValues(
    ownArgs,
    `--workspace --filter -F --scope ${program === 'pnpm' ? '' : '-w workspace'}`,
  );
  const isForWorkspaces = !call || filters.length > 0 || ownArgs.some((word) => EVERY_WORKSPACE.test(word));
  const packages = isForWorkspaces ? workspaces(roots.at(-1) ?? start, filters) : [own];
  if (!call) {
    return packages.flatMap((each) => operandsOf(ownArgs).flatMap((name) => scriptsOf(each, name)));
  }
  const name = scriptName(call);
  // npm keeps for itself the options that come before a `--`.
  const passed =
    program === 'npm' || separator >= 0 ? args.slice(ownArgs.length + 1) : args.slice(args.indexOf(name) + 1);
  const scripts = packages.flatMap((each) => scriptsOf(each, name, passed));
  if (scripts.length > 0) {
    return scripts;
  }
  // Without a script of that name, `yarn vite build` starts a package's program.
  const startsProgram =
    /^(yarn|pnpm)$/.test(program) && existsSync(join(own.folder, 'node_modules', '.bin', name));
  return startsProgram
    ? [{ name: '', text: [name, ...passed].map(shellWord).join(' '), folder: own.folder }]
    : undefined;
}
