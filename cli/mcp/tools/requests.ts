/** Asking the human. Both tools return at once. */
import * as z from 'zod';
import { PRESETS } from '../../../core/presets/presets.ts';
import { LEVELS, type Level } from '../../../core/protocol/levels.ts';
import { parseReference, SECRET_TYPES } from '../../../core/protocol/references.ts';
import { SCHEME_NAMES } from '../../../core/protocol/rules/auth.ts';
import type { RulesChange } from '../../../core/protocol/rules/schema.ts';
import type { RequestView } from '../../../core/protocol/views.ts';
import type { BrokerClient } from '../../broker-client.ts';
import { isWithdrawn } from '../../text/request.ts';
import { failed, MOST_TEXT, result } from '../results.ts';
import { declareTool, ONLY_ASKS, reason } from '../tool.ts';

const MOST_REFERENCES = 100;
/** A result may hold two requests. */
const ROOM_FOR_ITEMS = MOST_TEXT / 4;

const level = z.enum(LEVELS).optional();

function nextStep({ id, status, exact, items }: RequestView): string {
  if (status === 'pending') {
    return `Tell the human that request ${id} is waiting in agent-password, and call wait with {"request": ${id}}.`;
  }
  if (isWithdrawn({ status, items })) {
    return 'It was withdrawn, not denied. Ask again for what is still needed.';
  }
  if (status === 'denied') {
    return 'Go on with what was approved, if anything. Do not ask again for the rest unless the human says so.';
  }
  return exact ? 'Repeat the call that was pending, with the very same arguments.' : 'Go ahead.';
}

/** Those that the model cannot use come first, since it has to know them. */
function summarised(items: { status: string }[]): object {
  const counts: Record<string, number> = {};
  for (const { status } of items) {
    counts[status] = (counts[status] ?? 0) + 1;
  }
  const ordered = [
    ...items.filter(({ status }) => status !== 'approved'),
    ...items.filter(({ status }) => status === 'approved'),
  ];
  let length = 0;
  const kept = ordered.filter((item) => {
    length += JSON.stringify(item).length + 1;
    return length <= ROOM_FOR_ITEMS;
  });
  const cut = `Only ${kept.length} of its ${items.length} items are listed. The request covers them all.`;
  return { counts, cut, items: kept };
}

export function requestFacts(request: RequestView): object {
  const items = request.items.map((item) => {
    const { fields, level: given } = item.granted ?? item;
    return {
      secret: item.id,
      fields,
      level: given,
      status: item.status,
      withdrawn: item.withdrawn,
      leftEmpty: item.leftEmpty,
      note: item.note,
    };
  });
  const listed = JSON.stringify(items).length > ROOM_FOR_ITEMS ? summarised(items) : { items };
  return { status: request.status, request: request.id, next: nextStep(request), ...listed };
}

/** A request has one level, so secrets with rules and those without are asked for apart. */
async function byUsualLevel(broker: BrokerClient, references: string[]): Promise<[Level, string[]][]> {
  await broker.call('session.create', {});
  const withRules: string[] = [];
  const others: string[] = [];
  for (const reference of references) {
    const { pattern, field } = parseReference(reference);
    const matching = await broker.call('secrets.list', { glob: pattern });
    const secrets = matching.filter(({ fields }) => field === undefined || fields.includes(field));
    for (const { id, rules } of secrets) {
      (rules ? withRules : others).push(field === undefined ? id : `${id}:${field}`);
    }
    // The broker says what is wrong with it.
    if (secrets.length === 0) {
      others.push(reference);
    }
  }
  const groups: [Level, string[]][] = [
    ['read', others],
    ['use', withRules],
  ];
  return groups.filter(([, group]) => group.length > 0);
}

export const requestSecrets = declareTool({
  name: 'request_secrets',
  title: 'Request secrets',
  description: `Ask the human to approve stored secrets for you. Ask for all that the task needs in one call, then call
    wait. Level "use" serves http_request and the API tools, and is the default for a secret that has rules. Level
    "read" serves write_env_file too, exposes the value, and is the default for the others. run_command needs no
    request, since it asks by itself, and neither does a call with a secret marked "each-use".`,
  annotations: ONLY_ASKS,
  input: z.strictObject({
    secrets: z.array(z.string()).min(1).max(MOST_REFERENCES).describe('Each is id, id:field or a glob.'),
    reason,
    level,
  }),
  async run({ broker }, input) {
    const groups: [Level, string[]][] = input.level
      ? [[input.level, input.secrets]]
      : await byUsualLevel(broker, input.secrets);
    const requests: RequestView[] = [];
    for (const [asked, references] of groups) {
      try {
        const filed = await broker.call('secrets.request', {
          references,
          level: asked,
          reason: input.reason,
        });
        requests.push(filed);
      } catch (error) {
        return failed(error, requests.length > 0 ? { requests: requests.map(requestFacts) } : {});
      }
    }
    // A token's level or a project's approval may cover a request, which is then approved at once.
    const status = requests.every((each) => each.status === 'approved') ? 'approved' : 'pending';
    return result({ status, requests: requests.map(requestFacts) });
  },
});

export const askForSecret = declareTool({
  name: 'ask_for_secret',
  title: 'Ask for a missing secret',
  description: `Ask the human to store a secret that list_secrets does not show. They type it into agent-password, so
    never ask for a value in the chat. For an API, propose a preset or its hosts, so that http_request can use it
    once they approve. Then call wait.`,
  annotations: ONLY_ASKS,
  input: z.strictObject({
    id: z.string().describe('A name for it, as in github or shop/prod/STRIPE_KEY.'),
    reason,
    type: z.enum(SECRET_TYPES).optional(),
    fields: z
      .array(z.string())
      .optional()
      .describe('By default value, or username and password for a login.'),
    preset: z.enum(Object.keys(PRESETS)).optional().describe('The rules of a well-known service.'),
    hosts: z.array(z.string()).optional().describe('Where it may be sent, as in api.example.com.'),
    auth: z
      .strictObject({ scheme: z.enum(SCHEME_NAMES), options: z.record(z.string(), z.string()).default({}) })
      .optional()
      .describe(
        'Bearer by default. For a header: {"scheme": "header", "options": {"X-Api-Key": "{value}"}}.',
      ),
    level: level.describe('By default "use" with a preset or hosts, and otherwise "run".'),
  }),
  async run({ broker }, { preset, hosts, auth, ...asked }) {
    const proposed: RulesChange = {
      ...PRESETS[preset ?? '']?.rules,
      ...(hosts && { hosts }),
      ...(auth && { auth }),
    };
    const rules = Object.keys(proposed).length > 0 ? proposed : undefined;
    const params = { ...asked, rules, level: asked.level ?? (rules ? 'use' : 'run') };
    return result(requestFacts(await broker.call('secrets.ask', params)));
  },
});
