import { plaintextAdvice } from '../../core/display/import-advice.ts';
import { LARGEST_KEY_FILE } from '../../core/files/key-file.ts';
import { readWhole } from '../../core/files/read-file.ts';
import { DIALECTS } from '../../core/formats/dotenv/entries.ts';
import { IMPORT_FORMATS } from '../../core/formats/import/names.ts';
import type { ImportFile } from '../../core/formats/import/read.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import { visible } from '../../core/protocol/text.ts';
import { jsonLines } from '../../core/protocol/wire/lines.ts';
import { inOtherBundle } from '../bundles/other-bundle.ts';
import type { Context } from '../command.ts';
import { refuseTwoStdins } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { bulkCall } from './bulk-call.ts';
import { withFilePassword } from './file-password.ts';
import { mergeOptions, mergeText } from './merge-report.ts';

interface Source extends Pick<ImportFile, 'secrets' | 'skipped' | 'warnings'> {
  format: string;
  name: string;
  reminder(report: Pick<ImportFile, 'skipped' | 'warnings'>): string | undefined;
}

async function fromEnvironment(args: Arguments): Promise<Source> {
  const variables = new Map<string, string>();
  for (const [index, name] of args.positionals.entries()) {
    const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    if (value === undefined) {
      // "$KEY" in place of KEY puts the value itself here, so the word is not repeated.
      throw new Failure(
        'bad_input',
        `Variable ${index + 1} of those named is not in the environment.`,
        'Nothing was changed. Export it, and give its name without a $.',
      );
    }
    variables.set(name, value);
  }
  const found = await inOtherBundle(async () =>
    (await import('./readers.ts')).fromVariables(variables, args.get('prefix')),
  );
  const reminder: Source['reminder'] = ({ skipped }) =>
    `The values are still in the environment, and in whatever file sets them. ${skipped.length > 0 ? 'Not all were imported.' : 'Remove them there.'}`;
  return { ...found, format: 'env', name: 'the environment', reminder };
}

function reminderFor(path: string, { encrypted, format }: ImportFile): Source['reminder'] {
  const name = path === '-' ? 'The file that you piped in' : path;
  const protect = format === 'env' ? ' To put references in its place, run: agent-password protect' : '';
  return ({ skipped, warnings }) => {
    const advice = plaintextAdvice({ format, skipped: skipped.length, warnings: warnings.length });
    return encrypted
      ? undefined
      : `${name} is still plaintext, and any agent can read it. ${advice}${protect}`;
  };
}

async function fromFile(args: Arguments): Promise<Source> {
  const path = args.at(0);
  if (args.positionals.length > 1) {
    throw args.failure('Import one file at a time.');
  }
  refuseTwoStdins([path, args.get('file-password-file'), args.get('passphrase-file'), args.get('key-file')]);
  const bytes = await readWhole(path, LIMITS.importBytes);
  const keyPath = args.get('key-file');
  const options = {
    fileName: path === '-' ? 'standard input' : path,
    format: args.choice('format', IMPORT_FORMATS),
    prefix: args.get('prefix'),
    dialect: args.choice('dialect', DIALECTS),
    encoding: args.get('encoding'),
    environment: process.env,
    keyFile: keyPath === undefined ? undefined : await readWhole(keyPath, LARGEST_KEY_FILE),
  };
  const { readImport } = await import('./readers.ts');
  const file = await withFilePassword(args, (password) =>
    inOtherBundle(() => readImport(bytes, { ...options, password })),
  );
  return { ...file, name: `${options.fileName} (${file.formatName})`, reminder: reminderFor(path, file) };
}

export async function importSecrets(context: Context): Promise<void> {
  const { args, print } = context;
  const source = await (args.has('from-env') ? fromEnvironment(args) : fromFile(args));
  const options = mergeOptions(args);
  const { result } = await bulkCall(context, 'secrets.import', options, () => jsonLines(source.secrets));
  const report = {
    ...result,
    skipped: [...source.skipped, ...result.skipped],
    warnings: [...source.warnings, ...result.warnings],
  };
  const reminder = options.dryRun ? undefined : source.reminder(report);
  const isRoutine = print.quiet && !options.dryRun && report.skipped.length === 0;
  print.result({ ...report, format: source.format, dryRun: options.dryRun, reminder }, () =>
    isRoutine ? '' : mergeText(args, 'import', source.name, report),
  );
  print.warnings(report.warnings);
  if (reminder) {
    print.warn(visible(reminder));
  }
}
