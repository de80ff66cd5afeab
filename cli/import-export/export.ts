import { EXPORT_FORMATS } from '../../core/protocol/secrets/portable-names.ts';
import { counted } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { momentOption } from '../options/dates.ts';
import { bulkCall } from './bulk-call.ts';
import { deliver, outputPath } from './output.ts';

export async function exportSecrets(context: Context): Promise<void> {
  const { args, print } = context;
  const path = outputPath(args);
  const reply = await bulkCall(context, 'secrets.export', {
    globs: args.positionals.length > 0 ? args.positionals : undefined,
    format: args.choice('format', EXPORT_FORMATS) ?? 'json',
  });
  await deliver(context, path, reply, counted(reply.result.exported.length, 'secret'));
  print.warnings(reply.result.warnings);
  if (path !== undefined) {
    print.note(
      'The file is plaintext, and any agent can read it. Delete it when you are done. To keep one, use backup create.',
    );
  }
}

export async function exportAudit(context: Context): Promise<void> {
  const { args } = context;
  const path = outputPath(args);
  const reply = await bulkCall(context, 'audit.export', {
    format: args.choice('format', ['csv', 'json'] as const) ?? 'json',
    since: momentOption(args, 'since', 'ago'),
  });
  await deliver(context, path, reply, counted(reply.result.rows, 'row'));
}
