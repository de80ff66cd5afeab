/** What `import` and `backup restore` tell of their outcome. */
import type { Output } from '../../core/protocol/methods.ts';
import { CONFLICT_CHOICES, type OnConflict } from '../../core/protocol/secrets/portable-names.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { table } from '../printer.ts';

const MOST_SHOWN = 30;

export function mergeOptions(args: Arguments): { onConflict: OnConflict; dryRun: boolean } {
  return { onConflict: args.choice('on-conflict', CONFLICT_CHOICES) ?? 'error', dryRun: args.has('dry-run') };
}

/** What was skipped is always listed whole, and so is all of a dry run. */
export function mergeText(
  args: Arguments,
  verb: 'import' | 'restore',
  from: string,
  report: Output<'secrets.import'>,
): string {
  const { onConflict, dryRun } = mergeOptions(args);
  const { imported, skipped } = report;
  const taken = new Set(report.taken);
  const shown = dryRun ? imported : imported.slice(0, MOST_SHOWN);
  const done = verb === 'import' ? 'Imported' : 'Restored';
  const rows = [
    ...shown.map((id) => [id, taken.has(id) ? 'overwritten; what it had stays in its history' : '']),
    ...(shown.length < imported.length ? [[`and ${counted(imported.length - shown.length, 'other')}`]] : []),
  ];
  const wouldFail = dryRun && onConflict === 'error' && taken.size > 0;
  return [
    `${dryRun ? `Would ${verb}` : done} ${counted(imported.length, 'secret')} from ${visible(from)}.`,
    table(rows, '  '),
    skipped.length > 0 ? `${dryRun ? 'Would skip' : 'Skipped'} ${skipped.length}:` : '',
    table(
      skipped.map(({ name, why }) => [name, why]),
      '  ',
    ),
    wouldFail ? 'Since some ids are taken, it needs --on-conflict skip or --on-conflict overwrite.' : '',
  ]
    .filter(Boolean)
    .join('\n');
}
