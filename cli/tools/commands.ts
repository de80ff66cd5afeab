/** Tools, and the MCP server. Each command's code is loaded only when it runs. */

import { inOtherBundle } from '../bundles/other-bundle.ts';
import { ANSWER_OPTIONS } from '../calls/commands.ts';
import type { Command } from '../command.ts';

/** Many clients give up on a call after a minute. */
const MCP_WAIT_SECONDS = 45;
const LONGEST_MCP_WAIT_SECONDS = 600;

export const toolsCommands: Command[] = [
  {
    name: 'tools add',
    summary: 'Define named calls with bounds, from YAML or OpenAPI, with proof of presence',
    positionals: ['<file>'],
    options: {
      secret: { help: 'The secret that they use, whatever the file says', value: 'id' },
      only: {
        help: 'Only these, by name, operation id or tag; * is any text',
        value: 'name',
        repeatable: true,
      },
      'base-url': { help: "In place of an OpenAPI document's server", value: 'url' },
      'dry-run': { help: 'Show the tools and their bounds, and add nothing' },
    },
    examples: [
      'agent-password tools add tools.yaml',
      "agent-password tools add openapi.json --secret shop --only 'list*' --dry-run",
    ],
    run: async (context) => (await import('./add.ts')).addTools(context),
  },
  {
    name: 'tools list',
    summary: 'List the tools, or show one with its bounds',
    positionals: ['[name]'],
    examples: ['agent-password tools list', 'agent-password tools list refund'],
    run: async (context) => (await import('./list.ts')).listTools(context),
  },
  {
    name: 'tools remove',
    summary: 'Remove tools, with proof of presence',
    positionals: ['<name>...'],
    examples: ['agent-password tools remove refund'],
    async run({ args, broker, print }) {
      const result = await broker.call('tools.remove', { names: args.positionals });
      print.done(result, `Removed ${result.removed.join(', ')}.`);
    },
  },
  {
    name: 'tools call',
    summary: "Have the broker make a tool's call",
    positionals: ['<name>'],
    options: {
      arg: {
        help: 'An argument; a list or an object is written in JSON',
        value: 'name=value',
        repeatable: true,
      },
      ...ANSWER_OPTIONS,
    },
    examples: ['agent-password tools call refund --arg charge=ch_123 --arg amount=500'],
    run: async (context) => (await import('./call.ts')).callTool(context),
  },
  {
    name: 'mcp',
    summary: 'Serve the Model Context Protocol on stdin and stdout',
    options: {
      project: { help: 'Where env files may be written (default: the working folder)', value: 'path' },
      wait: { help: `Answer "pending" after this long (default ${MCP_WAIT_SECONDS})`, value: 'seconds' },
    },
    examples: ['agent-password mcp', 'agent-password mcp --app-dir ~/work-vault --project ~/code/shop'],
    async run({ args, broker }) {
      const waitSeconds = args.number('wait') ?? MCP_WAIT_SECONDS;
      if (waitSeconds < 1 || waitSeconds > LONGEST_MCP_WAIT_SECONDS) {
        throw args.failure(`--wait must be between 1 and ${LONGEST_MCP_WAIT_SECONDS} seconds.`);
      }
      if (args.has('passphrase-file')) {
        throw args.failure('The server acts for an agent, so it takes no passphrase.');
      }
      const { serveMcp } = await import('../mcp/mcp.ts');
      const project = args.get('project') ?? '.';
      await inOtherBundle(async () =>
        serveMcp({ appDir: broker.appDir, remote: broker.remote, project, waitSeconds }),
      );
    },
  },
];
