/** `secrets request`, and what `secrets ask` shares with it. */
import { LEVELS } from '../../core/protocol/levels.ts';
import type { Params } from '../../core/protocol/methods.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import type { Command, Context, Option } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { requestWithTerms } from '../text/decision.ts';
import { DEFAULT_WAIT_SECONDS, reportOutcome, waitSeconds } from '../waiting.ts';

export const ASKING_OPTIONS: Record<string, Option> = {
  requester: { help: 'Your name, such as codex', value: 'label', required: true },
  reason: { help: 'What you need them for', value: 'text' },
  level: {
    help: 'How you will use them (default: read for request, run for ask)',
    value: 'level',
    choices: LEVELS,
  },
  wait: {
    help: `Wait for the decision, as requests wait does (default ${DEFAULT_WAIT_SECONDS})`,
    value: 'seconds',
    valueIsOptional: true,
  },
};

export function claimsOf(args: Arguments): Pick<Params<'secrets.request'>, 'requester' | 'reason' | 'level'> {
  return {
    requester: args.get('requester'),
    reason: args.get('reason'),
    level: args.choice('level', LEVELS),
  };
}

/** Prints a request that was just filed, or with --wait its outcome. */
export async function announce(context: Context, request: RequestView, seconds: number): Promise<void> {
  const { args, print } = context;
  const where = `They answer in the app, or with: agent-password requests approve ${request.id} <selection>`;
  const isPending = request.status === 'pending';
  if (args.has('wait')) {
    if (isPending) {
      print.note(`Request ${request.id} is waiting for the human. ${where}`);
    }
    await reportOutcome(context, request.id, seconds);
    return;
  }
  print.result(request, () => (print.quiet ? String(request.id) : requestWithTerms(request)));
  if (isPending) {
    print.note(`\nWait for the human: agent-password requests wait ${request.id}\n${where}`);
  } else if (request.status === 'approved') {
    print.note('\nIt is approved already, so there is nothing to wait for.');
  }
}

export const secretsRequest: Command = {
  name: 'secrets request',
  summary: 'Ask the human for secrets, each given as id, id:field or a glob',
  positionals: ['<ref>...'],
  options: ASKING_OPTIONS,
  examples: [
    'agent-password secrets request github slack notion --requester codex --reason "repo setup"',
    "agent-password secrets request github:password 'shop/prod/*' --requester codex --wait 60",
  ],
  async run(context) {
    const { args, broker } = context;
    const seconds = waitSeconds(args, 'wait');
    const request = await broker.call('secrets.request', {
      references: args.positionals,
      ...claimsOf(args),
    });
    await announce(context, request, seconds);
  },
};
