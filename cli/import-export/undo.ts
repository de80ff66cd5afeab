import { counted } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { localTime, table } from '../printer.ts';
import { bulkCall } from './bulk-call.ts';

export async function undoImport(context: Context): Promise<void> {
  const { args, print } = context;
  const dryRun = args.has('dry-run');
  const { result } = await bulkCall(context, 'secrets.undoImport', {
    importedAt: args.positionals[0],
    dryRun,
  });
  const { importedAt, deleted, reverted, left } = result;
  const deletion = `${dryRun ? 'Would delete' : 'Deleted'} ${counted(deleted.length, 'secret')}`;
  const reversal = `${dryRun ? 'Would put' : 'Put'} back ${counted(reverted.length, 'secret')}`;
  const withReversal = deleted.length > 0 ? `${deletion} and put back ${reverted.length},` : reversal;
  const heading = `${reverted.length > 0 ? withReversal : deletion} of the import of ${localTime(importedAt)}.`;
  const rows = [
    ...deleted.map((id) => [id, 'deleted']),
    ...reverted.map((id) => [id, 'as it was before']),
    ...left.map(({ name, why }) => [name, `left, since ${why}`]),
  ];
  const isRoutine = print.quiet && !dryRun && left.length === 0;
  print.result({ ...result, dryRun }, () => (isRoutine ? '' : `${heading}\n${table(rows, '  ')}`));
  print.warnings(result.warnings);
}
