import { isDuration, parseDuration } from '../../core/protocol/duration.ts';
import { Failure, isRecord } from '../../core/protocol/errors.ts';
import { counted } from '../../core/protocol/text.ts';
import type { AuditRowView } from '../../core/protocol/views.ts';
import type { Arguments } from '../arguments.ts';
import type { Command } from '../command.ts';
import { localTime } from '../printer.ts';

/** A date with no time is the start of that day here, as a person would mean it. */
function parseSince(args: Arguments): string | undefined {
  const text = args.get('since');
  if (text === undefined) {
    return undefined;
  }
  if (isDuration(text)) {
    return new Date(Math.max(0, Date.now() - parseDuration(text) * 1000)).toISOString();
  }
  const [, day, time] = /^(\d{4}-\d\d-\d\d)(?:[T ](.+))?$/.exec(text) ?? [];
  const date = new Date(`${day}T${time ?? '00:00'}`);
  if (Number.isNaN(date.getTime()) || !new Date(`${day}T00:00Z`).toISOString().startsWith(`${day}T`)) {
    throw args.failure(
      '--since takes a duration such as 2h, or a date such as 2026-01-31 or 2026-01-31T09:00Z.',
    );
  }
  return date.toISOString();
}

function rowCells({ seq, at, action, secret, requester, detail }: AuditRowView): string[] {
  const caller = isRecord(detail.caller) ? String(detail.caller.name) : '';
  const fields = Array.isArray(detail.fields) ? detail.fields.join(', ') : '';
  return [String(seq), localTime(at), action, secret ?? '', fields, requester ?? '', caller];
}

export const auditCommands: Command[] = [
  {
    name: 'audit list',
    summary: 'Show the audit log, newest first',
    options: {
      since: { help: 'Only rows since a date, or from the last 15m, 2h, 7d', value: 'when' },
      secret: { help: 'Only rows about this secret', value: 'id' },
      action: { help: 'Only rows with this action, such as secret.read', value: 'name' },
      requester: { help: 'Only rows about this requester', value: 'label' },
      limit: { help: 'At most this many rows (default 50)', value: 'n' },
    },
    examples: ['agent-password audit list --secret github --since 7d'],
    async run({ args, broker, print }) {
      const filter = {
        since: parseSince(args),
        secret: args.get('secret'),
        action: args.get('action'),
        requester: args.get('requester'),
        limit: args.number('limit'),
      };
      const titles = ['ROW', 'TIME', 'ACTION', 'SECRET', 'FIELDS', 'REQUESTER', 'CALLER'];
      print.list(await broker.call('audit.list', filter), titles, rowCells, 'No row matches.');
    },
  },
  {
    name: 'audit verify',
    summary: 'Check that no row of the audit log was changed or removed',
    examples: ['agent-password audit verify'],
    async run({ broker, print }) {
      const verdict = await broker.call('audit.verify', {});
      print.done(verdict, verdict.ok ? `The audit log is intact: ${counted(verdict.rows, 'row')}.` : '');
      if (!verdict.ok) {
        throw new Failure(
          'tampered',
          `The audit log is broken at row ${verdict.brokenAt}: ${verdict.problem}.`,
          'Do not trust the rows from there on, and replace the secrets that agents could reach.',
        );
      }
    },
  },
];
