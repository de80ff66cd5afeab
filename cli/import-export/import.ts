import { plaintextAdvice } from '../../core/display/import-advice.ts';
import { type EntryPreview, toEntryPreview } from '../../core/display/import-entries.ts';
import { unchangedLines } from '../../core/display/merges.ts';
import { LARGEST_KEY_FILE } from '../../core/files/key-file.ts';
import { readWhole } from '../../core/files/read-file.ts';
import { isAgeFile } from '../../core/formats/age/envelope.ts';
import { DIALECTS } from '../../core/formats/dotenv/entries.ts';
import { IMPORT_FORMATS } from '../../core/formats/import/names.ts';
import type { ImportFile } from '../../core/formats/import/read.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import type { Output } from '../../core/protocol/methods.ts';
import { IMPORT_CONFLICT_CHOICES } from '../../core/protocol/secrets/portable-names.ts';
import { looksLikeKey, SHARING_LIMITS, withPrefix } from '../../core/protocol/secrets/sharing.ts';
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
  /** For an age file. With `opening`, the broker has opened it, and `secrets` is empty. */
  shared?: { entries: EntryPreview[]; opening?: string };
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

/** Undefined if the file is for the vault's key. */
async function decrypted(args: Arguments, bytes: Buffer): Promise<Buffer | undefined> {
  const path = args.get('identity');
  const keyFile = path === undefined ? undefined : await readIdentityFile(path);
  const { openAgeFile } = await import('./readers.ts');
  const open = (password?: string): Promise<Buffer | undefined> =>
    inOtherBundle(() => openAgeFile(bytes, { keyFile, password }));
  return keyFile ? open() : withFilePassword(args, open);
}

async function readIdentityFile(path: string): Promise<Buffer> {
  if (looksLikeKey(path)) {
    throw new Failure(
      'bad_input',
      '--identity takes the path of a key file, and not a key.',
      'Give the file that age-keygen wrote.',
    );
  }
  return readWhole(path, SHARING_LIMITS.keyFileBytes);
}

async function openedByBroker(context: Context, bytes: Buffer, fileName: string): Promise<Source> {
  const { result } = await bulkCall(context, 'share.open', {}, () => [bytes]);
  const entries = result.entries.map((entry) => ({
    ...entry,
    id: withPrefix(entry.id, context.args.get('prefix')),
  }));
  return {
    ...{ secrets: [], skipped: [], warnings: [], format: 'json', reminder: () => undefined },
    name: `${fileName} (a shared file)`,
    shared: { entries, opening: result.opening },
  };
}

async function fromFile(context: Context): Promise<Source> {
  const { args } = context;
  const path = args.at(0);
  if (args.positionals.length > 1) {
    throw args.failure('Import one file at a time.');
  }
  refuseTwoStdins([
    path,
    ...['file-password-file', 'passphrase-file', 'key-file', 'identity'].map((name) => args.get(name)),
  ]);
  const given = await readWhole(path, LIMITS.importBytes);
  const fileName = path === '-' ? 'standard input' : path;
  const isAge = isAgeFile(given);
  if (!isAge && args.has('identity')) {
    throw args.failure(`--identity opens age files, and ${visible(fileName)} is not one.`);
  }
  const bytes = isAge ? await decrypted(args, given) : given;
  if (!bytes) {
    return openedByBroker(context, given, fileName);
  }
  const keyPath = args.get('key-file');
  const options = {
    fileName,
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
  return {
    ...file,
    name: `${fileName} (${file.formatName})`,
    reminder: reminderFor(path, { ...file, encrypted: isAge || file.encrypted }),
    shared: isAge ? { entries: file.secrets.map(toEntryPreview) } : undefined,
  };
}

/** What was not asked for is not sent, so that an older broker still takes a plain import. */
async function send(context: Context, { secrets, shared }: Source): Promise<Output<'secrets.import'>> {
  const { args } = context;
  const options = {
    onConflict: args.choice('on-conflict', IMPORT_CONFLICT_CHOICES),
    dryRun: args.has('dry-run'),
    tags: args.has('tag') ? args.all('tag') : undefined,
  };
  const reply = await (shared?.opening === undefined
    ? bulkCall(context, 'secrets.import', { ...options, isShared: shared && true }, () => jsonLines(secrets))
    : bulkCall(context, 'share.import', { ...options, opening: shared.opening, prefix: args.get('prefix') }));
  return reply.result;
}

function termLines({ shared }: Source): string[] {
  return (shared?.entries ?? []).flatMap(({ id, terms }) => terms.map((term) => `${id}: ${term}`));
}

export async function importSecrets(context: Context): Promise<void> {
  const { args, print } = context;
  const source = await (args.has('from-env') ? fromEnvironment(args) : fromFile(context));
  const options = mergeOptions(args);
  const result = await send(context, source);
  const report = {
    ...result,
    skipped: [...source.skipped, ...result.skipped],
    warnings: [...source.warnings, ...result.warnings],
  };
  const reminder = options.dryRun ? undefined : source.reminder(report);
  const isRoutine = print.quiet && !options.dryRun && report.skipped.length === 0;
  print.result(
    { ...report, format: source.format, dryRun: options.dryRun, reminder, entries: source.shared?.entries },
    () =>
      isRoutine
        ? ''
        : [
            mergeText(args, 'import', source.name, report),
            ...unchangedLines(report),
            ...termLines(source),
          ].join('\n'),
  );
  if (report.importedAt) {
    print.note(`To undo it: agent-password import undo ${report.importedAt}`);
  }
  print.warnings(report.warnings);
  if (reminder) {
    print.warn(visible(reminder));
  }
}
