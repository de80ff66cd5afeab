import { briefCaller } from '../../core/display/requests.ts';
import { counted } from '../../core/protocol/text.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import type { Command } from '../command.ts';
import { localTime } from '../printer.ts';

function grantCells(grant: GrantView): string[] {
  const ends = [
    ...(grant.once ? ['first use'] : []),
    ...(grant.expiresAt ? [localTime(grant.expiresAt)] : []),
  ];
  return [
    String(grant.grant),
    grant.id,
    grant.fields.join(', '),
    grant.level,
    grant.requester,
    grant.agent ? briefCaller(grant.agent) : 'every agent',
    ends.join(' or ') || 'with the session',
  ];
}

export const grantsCommands: Command[] = [
  {
    name: 'grants list',
    summary: 'Show what is approved, for whom and until when',
    examples: ['agent-password grants list'],
    async run({ broker, print }) {
      const titles = ['GRANT', 'ID', 'FIELDS', 'LEVEL', 'REQUESTER', 'HELD BY', 'ENDS'];
      const whenEmpty = 'Nothing is approved. Agents ask with: agent-password secrets request';
      print.list(await broker.call('grants.list', {}), titles, grantCells, whenEmpty);
    },
  },
  {
    name: 'grants revoke',
    summary: 'End the grants on a secret',
    positionals: ['<id>'],
    options: { grant: { help: 'Only the grant with this number', value: 'n' } },
    examples: ['agent-password grants revoke github'],
    async run({ args, broker, print }) {
      const result = await broker.call('grants.revoke', { id: args.at(0), grant: args.number('grant') });
      print.done(result, `Revoked ${counted(result.revoked.length, 'grant')} on ${args.at(0)}.`);
    },
  },
];
