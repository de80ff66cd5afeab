/** Using secrets without seeing them. Each command's code is loaded only when it runs. */
import type { Command } from '../command.ts';
import { APPROVE_OPTION } from '../options/approve.ts';
import { DIALECT, run } from '../run/command.ts';

const protect: Command = {
  name: 'protect',
  summary: "Move a .env file's secrets into the vault, and leave references in their place",
  positionals: ['[file]'],
  options: {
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
    'agent-password protect',
    'agent-password protect .env.production --prefix shop/prod --approve each-use',
  ],
  run: async (context) => (await import('../dotenv/protect/protect.ts')).protect(context),
};

const unprotect: Command = {
  name: 'unprotect',
  summary: 'Put the values back into a .env file, with proof of presence',
  positionals: ['[file]'],
  options: DIALECT,
  examples: ['agent-password unprotect'],
  run: async (context) => (await import('../dotenv/protect/unprotect.ts')).unprotect(context),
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
