import { briefCaller } from '../../core/display/requests.ts';
import { parseDuration } from '../../core/protocol/duration.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { LEVELS } from '../../core/protocol/levels.ts';
import { shortened } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import type { Command, Context } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';
import type { Cell } from '../printer.ts';
import { askForValues, onTerminal, readStdinValue } from '../terminal/questions.ts';
import { requestText, statusCell } from '../text/request.ts';
import { DEFAULT_WAIT_SECONDS, reportOutcome, waitSeconds } from '../waiting.ts';

function requestId(args: Arguments): number {
  if (!/^[1-9]\d{0,14}$/.test(args.at(0))) {
    throw args.failure('A request is named by its number, as shown by agent-password requests list.');
  }
  return Number(args.at(0));
}

/** `1, 4` arrives as two arguments when it is not quoted. */
function selectionOf(args: Arguments): string | undefined {
  return args.positionals.length > 1 ? args.positionals.slice(1).join(' ') : undefined;
}

function narrowings(args: Arguments): { number: number; fields: string[] }[] {
  const byItem = new Map<number, string[]>();
  for (const text of args.all('only')) {
    const [, number, fields] = /^(\d+):(.+)$/.exec(text) ?? [];
    if (!number || !fields) {
      throw args.failure('--only takes an item number and its fields, as in 1:username,password.');
    }
    byItem.set(Number(number), [...(byItem.get(Number(number)) ?? []), ...fields.split(',')]);
  }
  return [...byItem].map(([number, fields]) => ({ number, fields }));
}

async function suppliedValues({ args, broker }: Context): Promise<{ name: string; value: string }[]> {
  const name = args.get('field-stdin');
  if (name !== undefined) {
    return [{ name, value: await readStdinValue(name, 'field-stdin') }];
  }
  const [item] = (await broker.call('requests.show', { request: requestId(args) })).items;
  if (!item?.toSupply || item.status !== 'pending') {
    return [];
  }
  const hint = 'Approve it in the app or on a terminal, or add --field-stdin.';
  return onTerminal(new Failure('bad_input', `${item.id} has to be typed in.`, hint), (terminal) =>
    askForValues(terminal, item),
  );
}

function requestCells({ id, requester, caller, items, status, reason }: RequestView): Cell[] {
  const seen = briefCaller(caller);
  const secrets = shortened(items.map((item) => item.id).join(', '), 48);
  return [String(id), statusCell(status), requester, seen, secrets, shortened(reason ?? '', 48)];
}

export const requestsCommands: Command[] = [
  {
    name: 'requests list',
    summary: 'Show the pending requests',
    options: { all: { help: "Also this session's decided requests" } },
    examples: ['agent-password requests list'],
    async run({ args, broker, print }) {
      const requests = await broker.call('requests.list', { all: args.has('all') });
      const titles = ['REQUEST', 'STATUS', 'REQUESTER', 'SEEN BY THE SYSTEM', 'SECRETS', 'REASON'];
      print.list(
        requests,
        titles,
        requestCells,
        'No request is waiting. Agents file one with: agent-password secrets request',
      );
    },
  },
  {
    name: 'requests show',
    summary: 'Show one request with its numbered items',
    positionals: ['<n>'],
    examples: ['agent-password requests show 1'],
    async run({ args, broker, print }) {
      const request = await broker.call('requests.show', { request: requestId(args) });
      print.result(request, () => requestText(request));
    },
  },
  {
    name: 'requests wait',
    summary: 'Wait for the decision: exit 0 all approved, 4 something denied, 7 still pending',
    positionals: ['<n>'],
    options: { timeout: { help: `How long to wait (default ${DEFAULT_WAIT_SECONDS})`, value: 'seconds' } },
    examples: ['agent-password requests wait 1 --timeout 60'],
    run: (context) => reportOutcome(context, requestId(context.args), waitSeconds(context.args, 'timeout')),
  },
  {
    name: 'requests approve',
    summary: 'Approve items of a request, with proof of presence; the rest stays pending',
    positionals: ['<n>', '<selection>...'],
    options: {
      level: { help: 'Grant a lower level than was asked', value: 'level', choices: LEVELS },
      only: { help: 'Grant only these fields of an item', value: 'item:fields', repeatable: true },
      for: { help: 'End the grant after a time, such as 15m', value: 'duration' },
      once: { help: 'End the grant with its first use' },
      'this-agent': { help: 'Let only the process that asked use the grant' },
      'field-stdin': {
        help: 'For a secret that you are asked to supply: read this field from stdin',
        value: 'name',
      },
      'deny-rest': { help: 'Deny the items that are not selected' },
    },
    examples: [
      'agent-password requests approve 1 all',
      'agent-password requests approve 1 1,3-4 --for 15m --this-agent',
      'agent-password requests approve 1 1 --only 1:username --deny-rest',
    ],
    async run(context) {
      const { args, broker, print } = context;
      args.refuseTogether('for', 'once');
      const duration = args.get('for');
      const choices = {
        request: requestId(args),
        selection: selectionOf(args) ?? '',
        level: args.choice('level', LEVELS),
        narrow: narrowings(args),
        seconds: duration === undefined ? undefined : parseDuration(duration),
        once: args.has('once'),
        thisAgent: args.has('this-agent'),
        denyRest: args.has('deny-rest'),
      };
      const request = await broker.call('requests.approve', {
        ...choices,
        values: await suppliedValues(context),
      });
      print.done(request, requestText(request));
    },
  },
  {
    name: 'requests deny',
    summary: 'Deny a request, or some of its items',
    positionals: ['<n>', '[selection]...'],
    options: { note: { help: 'A message for the agent', value: 'text' } },
    examples: [
      'agent-password requests deny 1',
      'agent-password requests deny 1 2 --note "use the test key"',
    ],
    async run({ args, broker, print }) {
      const denial = { request: requestId(args), selection: selectionOf(args), note: args.get('note') };
      const request = await broker.call('requests.deny', denial);
      print.done(request, requestText(request));
    },
  },
];
