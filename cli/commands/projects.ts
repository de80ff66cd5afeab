/** Using secrets without seeing them. Each command's code is loaded only when it runs. */
import { inOtherBundle } from '../bundles/other-bundle.ts';
import type { Command, Option } from '../command.ts';
import { APPROVE_OPTION } from '../options/approve.ts';
import { DIALECT, run } from '../run/command.ts';

const WHICH_FILES: Record<string, Option> = {
  all: { help: 'Every env file and MCP configuration of the repository, or of the folder that is named' },
  user: { help: "With --all: also your own agents' configurations and credential files" },
  skip: { help: 'With --all: leave this file or folder as it is', value: 'path', repeatable: true },
};

const protect: Command = {
  name: 'protect',
  summary: 'Move the secrets of a file, or with --all of a whole project, into the vault',
  positionals: ['[file]'],
  options: {
    ...WHICH_FILES,
    npmrc: { help: 'With --all: also the tokens in .npmrc files' },
    presets: { help: "With --all: give well-known keys their service's rules, for run --proxy" },
    yes: { help: 'With --all: ask nothing, and take --npmrc and --presets' },
    allow: {
      help: "With --all: approve the everyday secrets for this project's agents, with proof of presence",
    },
    expect: {
      help: 'With --all: fail if the files have changed since the dry run that gave this plan',
      value: 'plan',
    },
    prefix: { help: "The start of their ids (default: the file's place in its repository)", value: 'prefix' },
    keep: { help: 'Leave this variable in the file', value: 'name', repeatable: true },
    secret: { help: 'Move this variable, though it looks like a setting', value: 'name', repeatable: true },
    overwrite: { help: 'Replace stored secrets that have these ids and other values' },
    force: { help: 'Move them, though a program parses the file by itself and will miss them' },
    ...APPROVE_OPTION,
    'dry-run': { help: 'Only say what would move' },
    ...DIALECT,
  },
  examples: [
    'agent-password protect --all',
    'agent-password protect --all --yes --allow --skip fixtures',
    'agent-password protect',
    'agent-password protect .env.production --prefix shop/prod --approve each-use',
  ],
  run: (context) => inOtherBundle(async () => (await import('../projects/commands.ts')).protect(context)),
};

const unprotect: Command = {
  name: 'unprotect',
  summary: 'Put the values back into a file, or with --all into a whole project, with proof of presence',
  positionals: ['[file]'],
  options: { ...WHICH_FILES, ...DIALECT },
  examples: ['agent-password unprotect', 'agent-password unprotect --all'],
  run: (context) => inOtherBundle(async () => (await import('../projects/commands.ts')).unprotect(context)),
};

const scan: Command = {
  name: 'scan',
  summary: "Find the vault's values in files; scan install-hook does so before each commit",
  positionals: ['[path]...'],
  options: { staged: { help: 'Scan what is about to be committed' } },
  examples: ['agent-password scan', 'agent-password scan --staged', 'agent-password scan install-hook'],
  async run(context) {
    if (String(context.args.positionals) === 'install-hook') {
      (await import('../scan/git-hook.ts')).installHook(context);
    } else {
      await (await import('../scan/scan.ts')).scan(context);
    }
  },
};

export const projectCommands: Command[] = [run, protect, unprotect, scan];
