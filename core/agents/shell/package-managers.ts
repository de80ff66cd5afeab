/** What a command line of npm, pnpm, Yarn or Bun asks for, wherever its options stand. */
import { type Arguments, leadingOptions, valuesOf } from './options.ts';

export interface ManagerCall extends Arguments {
  /** Such as `run`, `exec` or `install`, or a script's name where `run` may be left out. */
  subcommand: string;
  /** The folders that its options change to, in order. */
  folders: string[];
}

const FOLDER_OPTIONS = '-C --prefix --dir --cwd';
const COMMON_OPTIONS = `${FOLDER_OPTIONS} --loglevel --registry --package`;

/** The options that take a value. */
export const MANAGER_OPTIONS = new Map([
  [
    'npm',
    `${COMMON_OPTIONS} -w --workspace -c --call --cache --userconfig --globalconfig --script-shell --node-options
     --include --omit --location --logs-dir --scope --tag`,
  ],
  [
    'pnpm',
    `${COMMON_OPTIONS} -F --filter --filter-prod --reporter --resume-from --workspace-concurrency --test-pattern
     --changed-files-ignore-pattern --allow-build --store-dir --use-node-version`,
  ],
  [
    'yarn',
    `${COMMON_OPTIONS} -p --cache-folder --modules-folder --mutex --network-timeout --use-yarnrc --require
     --from --include --exclude -j --jobs`,
  ],
  ['bun', `${COMMON_OPTIONS} -p -F --filter --env-file -r --preload --elide-lines --shell -d --define`],
]);

export function managerCall(program: string, args: string[]): ManagerCall | undefined {
  const withValue = MANAGER_OPTIONS.get(program);
  if (withValue === undefined) {
    return undefined;
  }
  let before = leadingOptions(args, withValue);
  // `yarn workspace NAME …` and `yarn workspaces foreach …` go on with another command.
  if (program === 'yarn' && /^workspaces?$/.test(before.rest[0] ?? '')) {
    const skipped = before.rest[1] === 'run' ? 1 : 2;
    // To `foreach`, -p means "parallel".
    const inner = leadingOptions(before.rest.slice(skipped), withValue.replace(' -p ', ' '));
    before = { options: [...before.options, ...inner.options], rest: inner.rest };
  }
  const [subcommand = '', ...others] = before.rest;
  const after = leadingOptions(others, withValue);
  const options = [...before.options, ...after.options];
  // npm also takes its own options after the script's name, up to a `--`.
  const late = program === 'npm' ? leadingOptions(after.rest.slice(1), withValue).options : [];
  return { subcommand, options, rest: after.rest, folders: valuesOf([...options, ...late], FOLDER_OPTIONS) };
}

/** The package script that the call would run, if the package has one of that name. */
export function scriptName({ subcommand, rest }: ManagerCall): string {
  if (/^(run|run-script)$/.test(subcommand)) {
    return rest[0] ?? '';
  }
  return subcommand === 't' ? 'test' : subcommand;
}
