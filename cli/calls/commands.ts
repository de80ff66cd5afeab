/** Calls that the broker makes. Each command's code is loaded only when it runs. */
import { describeRules } from '../../core/display/rules.ts';
import { PRESETS } from '../../core/presets/presets.ts';
import type { Command, Option } from '../command.ts';
import { DEFAULT_WAIT_SECONDS } from '../waiting.ts';

export const ANSWER_OPTIONS: Record<string, Option> = {
  include: { help: 'Print the status and headers too', short: 'i' },
  wait: {
    help: `How long to wait, where the rules want the call approved (default ${DEFAULT_WAIT_SECONDS})`,
    value: 'seconds',
  },
};

export const callsCommands: Command[] = [
  {
    name: 'http',
    summary: "Have the broker call one of a secret's hosts with it; you never get the value",
    positionals: ['<id>', '[METHOD]', '<url|path>'],
    options: {
      header: { help: 'Add a header', value: "'Name: value'", repeatable: true, short: 'H' },
      data: {
        help: 'The body, or @file, or @- for stdin; the method is then POST',
        value: 'text',
        short: 'd',
      },
      query: { help: 'Add a query parameter, encoded for you', value: 'name=value', repeatable: true },
      ...ANSWER_OPTIONS,
    },
    examples: [
      'agent-password http github /user',
      `agent-password http github POST /repos/me/shop/issues -d '{"title":"Checkout fails"}'`,
    ],
    run: async (context) => (await import('./http.ts')).http(context),
  },
  {
    name: 'presets',
    summary: 'List the rules that secret put --preset fills in',
    examples: ['agent-password presets'],
    async run({ print }) {
      const presets = Object.entries(PRESETS).map(([name, preset]) => ({ name, ...preset }));
      print.list(
        presets,
        ['NAME', 'SERVICE', 'RULES'],
        ({ name, title, rules }) => [name, title, describeRules(rules)],
        '',
      );
    },
  },
];
