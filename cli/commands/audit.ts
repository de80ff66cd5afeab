import { describeActivity } from '../../core/display/activity.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { counted } from '../../core/protocol/text.ts';
import type { AuditRowView } from '../../core/protocol/views.ts';
import type { Command } from '../command.ts';
import { OUTPUT_OPTIONS } from '../import-export/commands.ts';
import { momentOption } from '../options/dates.ts';
import { localTime } from '../printer.ts';

const COLUMNS = ['ROW', 'TIME', 'ACTION', 'SECRET', 'REQUESTER', 'BY', 'FOLDER', 'DETAILS'];

function rowCells(row: AuditRowView): string[] {
  const { seq, at, action, secret, requester } = row;
  const { about, target, outcome, folder, doneBy } = describeActivity(row, {
    date: localTime,
    folder: (path) => path,
  });
  const details = [about, target, outcome].filter(Boolean).join('; ');
  return [String(seq), localTime(at), action, secret ?? '', requester ?? '', doneBy, folder, details];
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
      agent: {
        help: 'Only rows about this agent: by its label, or by its process under any label',
        value: 'name',
      },
      limit: { help: 'At most this many rows (default 50)', value: 'n' },
    },
    examples: ['agent-password audit list --secret github --since 7d'],
    async run({ args, broker, print }) {
      const filter = {
        since: momentOption(args, 'since', 'ago'),
        secret: args.get('secret'),
        action: args.get('action'),
        requester: args.get('requester'),
        agent: args.get('agent'),
        limit: args.number('limit'),
      };
      print.list(await broker.call('audit.list', filter), COLUMNS, rowCells, 'No row matches.');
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
  {
    name: 'audit export',
    summary: 'Write the audit log out, oldest first',
    options: {
      format: {
        help: 'CSV is safe to open in a spreadsheet',
        value: 'format',
        choices: ['csv', 'json'],
        required: true,
      },
      since: { help: 'Only rows since a date, or from the last 15m, 2h, 7d', value: 'when' },
      ...OUTPUT_OPTIONS,
    },
    examples: ['agent-password audit export --format csv -o audit.csv'],
    run: async (context) => (await import('../import-export/export.ts')).exportAudit(context),
  },
  {
    name: 'audit prune',
    summary: 'Erase the oldest rows of the audit log, with proof of presence; the rest still verifies',
    options: {
      'older-than': { help: 'A date, or an age such as 90d or 12m (months)', value: 'age', required: true },
      'dry-run': { help: 'Only say how many would go' },
      force: { help: 'Even if the log is broken among those rows' },
    },
    examples: ['agent-password audit prune --older-than 12m --dry-run'],
    async run(context) {
      const { args, print } = context;
      const before = momentOption(args, 'older-than', 'age') ?? '';
      const dryRun = args.has('dry-run');
      const { bulkCall } = await import('../import-export/bulk-call.ts');
      const { result } = await bulkCall(context, 'audit.prune', { before, dryRun, force: args.has('force') });
      const what = `${counted(result.pruned, 'row')} from before ${localTime(before)}`;
      print.done(
        { ...result, before, dryRun },
        `${dryRun ? 'Would erase' : 'Erased'} ${what}, and ${dryRun ? 'keep' : 'kept'} ${counted(result.kept, 'row')}.`,
      );
    },
  },
];
