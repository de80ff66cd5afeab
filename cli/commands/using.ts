/** Using secrets without seeing them. Each command's code is loaded only when it runs. */
import { DIALECTS } from '../../core/formats/dotenv/entries.ts';
import type { Command, Option } from '../command.ts';
import { DEFAULT_WAIT_SECONDS } from '../waiting.ts';

const DIALECT: Record<string, Option> = {
  dialect: {
    help: "Whose rules the file follows (default npm's dotenv)",
    value: 'dialect',
    choices: DIALECTS,
  },
};

const run: Command = {
  name: 'run',
  summary: 'Run a command with secrets in its environment, and mask them in its output',
  positionals: ['<command>...'],
  runsAProgram: true,
  options: {
    secret: {
      help: 'Inject id, id:field or a glob, under the usual names',
      value: 'ref',
      repeatable: true,
      short: 's',
    },
    env: { help: 'Inject one field under this name', value: 'NAME=ref', repeatable: true, short: 'e' },
    tag: { help: 'Inject the secrets that have every given tag', value: 'tag', repeatable: true },
    'env-file': {
      help: "Read references and settings here, and not from the project's .env",
      value: 'path',
      repeatable: true,
    },
    'no-env-file': { help: "Ignore the project's protected .env" },
    'env-prefix': { help: 'Put this before the names from --secret and --tag', value: 'prefix' },
    ...DIALECT,
    timeout: { help: 'End the command after this long, and exit 124', value: 'duration' },
    requester: { help: 'Your name (default: that of your process)', value: 'label' },
    reason: { help: 'What the secrets are for', value: 'text' },
    wait: { help: `How long to wait for an approval (default ${DEFAULT_WAIT_SECONDS})`, value: 'seconds' },
    'no-mask': { help: 'Leave the output alone; this needs the level read' },
  },
  examples: [
    'agent-password run -- npm test',
    'agent-password run -e GH_TOKEN=github:password -- gh pr list',
    `agent-password run -s slack -- sh -c 'curl -H "Authorization: Bearer $SLACK_TOKEN" https://slack.com/api/auth.test'`,
  ],
  run: async (context) => (await import('../run/execute.ts')).execute(context),
};

const protect: Command = {
  name: 'protect',
  summary: "Move a .env file's secrets into the vault, and leave references in their place",
  positionals: ['[file]'],
  options: {
    prefix: { help: "The start of their ids (default: the folder's name)", value: 'prefix' },
    keep: { help: 'Leave this variable in the file', value: 'name', repeatable: true },
    secret: { help: 'Move this variable, though it looks like a setting', value: 'name', repeatable: true },
    overwrite: { help: 'Replace stored secrets that have these ids and other values' },
    'dry-run': { help: 'Only say what would move' },
    ...DIALECT,
  },
  examples: ['agent-password protect', 'agent-password protect .env.production --prefix shop/prod'],
  run: async (context) => (await import('../dotenv/protect.ts')).protect(context),
};

const unprotect: Command = {
  name: 'unprotect',
  summary: 'Put the values back into a .env file, with proof of presence',
  positionals: ['[file]'],
  options: DIALECT,
  examples: ['agent-password unprotect'],
  run: async (context) => (await import('../dotenv/unprotect.ts')).unprotect(context),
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

export const usingCommands: Command[] = [run, protect, unprotect, scan];
