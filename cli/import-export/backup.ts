import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { restoreLines, unchangedLines } from '../../core/display/merges.ts';
import { describeBackup } from '../../core/display/requests.ts';
import { keyFileDigest, newKeyFile } from '../../core/files/key-file.ts';
import { fileChunks, readWhole } from '../../core/files/read-file.ts';
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import type { Output } from '../../core/protocol/methods.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Bytes } from '../../core/protocol/wire/bytes.ts';
import type { Context } from '../command.ts';
import { readLineFile, refuseTwoStdins } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { localTime } from '../printer.ts';
import { choosePassphrase, onTerminal } from '../terminal/questions.ts';
import { recoveryCodeText } from '../text/recovery.ts';
import { bulkCall } from './bulk-call.ts';
import { givenFilePassword, withFilePassword } from './file-password.ts';
import { mergeOptions, mergeText } from './merge-report.ts';
import { outputPath, saveOutput } from './output.ts';

async function givenKeyFile(args: Arguments): Promise<string | undefined> {
  args.refuseTogether('key-file', 'file-password-file');
  const path = args.get('key-file');
  return path === undefined ? undefined : keyFileDigest(path);
}

function incomplete(omitted: string[], hint: string): Failure {
  return new Failure('tampered', `The backup is incomplete. ${omitted[0]}`, hint);
}

export async function createBackup(context: Context): Promise<void> {
  const { args, print } = context;
  args.refuseTogether('key-file', 'file-password-file');
  const path = outputPath(args);
  const keyPath = args.get('key-file');
  if (path === undefined || (keyPath !== undefined && resolve(keyPath) === path)) {
    throw args.failure('--output needs the path of a file for the backup alone.');
  }
  const isReplacing = existsSync(path);
  const newKey =
    keyPath !== undefined && keyPath !== '-' && !existsSync(keyPath)
      ? newKeyFile(resolve(keyPath))
      : undefined;
  if (newKey && isReplacing) {
    throw args.failure(
      'That key file does not exist, and a new key would lock the old one out of this backup.',
    );
  }
  const key = {
    keyFile: newKey?.digest ?? (await givenKeyFile(args)),
    filePassphrase: givenFilePassword(args),
  };
  const { result, bytes } = await bulkCall(context, 'backup.create', { ...key, audit: args.has('audit') });
  print.warnings(result.warnings);
  if (isReplacing && result.omitted.length > 0) {
    await finished(Readable.from(bytes).resume());
    throw incomplete(result.omitted, `${path} may have it, so it is left as it is. Choose another path.`);
  }
  await saveOutput(args, path, bytes, newKey?.save);
  const withKey = newKey ? `, with a new random key in ${visible(keyPath ?? '')}` : '';
  print.done(
    { path, ...result, newKeyFile: newKey !== undefined },
    `Backed up ${describeBackup(result)} to ${visible(path)}${withKey}`,
  );
  if (result.omitted.length > 0) {
    throw incomplete(
      result.omitted,
      'The rest is saved. Restore what is damaged from an earlier backup or a daily copy.',
    );
  }
  const opener = key.filePassphrase ? 'its passphrase' : "the vault's present passphrase or recovery code";
  print.note(
    key.keyFile
      ? 'Only the key file opens it. Keep the two apart, and away from this computer.'
      : `Only ${opener} opens it. Keep a copy away from this computer.`,
  );
}

/** The file may be sent more than once, so a pipe is read into memory. */
async function backupSource(args: Arguments): Promise<() => Bytes> {
  const path = args.at(0);
  refuseTwoStdins([path, args.get('file-password-file'), args.get('passphrase-file'), args.get('key-file')]);
  if (path !== '-' && statSync(path, { throwIfNoEntry: false })?.isFile()) {
    return () => fileChunks(path, LIMITS.backupBytes);
  }
  const bytes = await readWhole(path, LIMITS.backupBytes);
  return () => [bytes];
}

export async function verifyBackup(context: Context): Promise<void> {
  const { args, print } = context;
  const source = await backupSource(args);
  const keyFile = await givenKeyFile(args);
  const { result } = await withFilePassword(args, (filePassphrase) =>
    bulkCall(context, 'backup.verify', { keyFile, filePassphrase }, source),
  );
  print.done(
    { ok: true, ...result },
    `The backup is whole: ${describeBackup(result)}, from ${localTime(result.createdAt)}.`,
  );
  print.warnings(result.omitted);
}

export async function restoreBackup(context: Context): Promise<void> {
  const { args, broker, print } = context;
  const source = await backupSource(args);
  const options = { ...mergeOptions(args), keyFile: await givenKeyFile(args) };
  const newPath = args.get('new-passphrase-file');
  const chosen =
    newPath === undefined ? broker.givenPassphrase : readLineFile(newPath, 'new-passphrase-file');
  const result = await withFilePassword(args, async (filePassphrase) => {
    const send = async (newPassphrase: string | undefined): Promise<Output<'backup.restore'>> =>
      (await bulkCall(context, 'backup.restore', { ...options, filePassphrase, newPassphrase }, source))
        .result;
    try {
      return await send(newPath === undefined && !options.keyFile && !filePassphrase ? undefined : chosen);
    } catch (error) {
      if (!hasCode(error, 'new_passphrase_required')) {
        throw error;
      }
      return send(
        await onTerminal(error, (terminal) => {
          terminal.say(error.message);
          return choosePassphrase(terminal);
        }),
      );
    }
  });
  const text = [
    mergeText(args, 'restore', `the backup of ${localTime(result.backup.createdAt)}`, result),
    ...unchangedLines(result),
    ...restoreLines(result),
  ].join('\n');
  const created = result.recoveryCode
    ? `\n\nThe vault is new, and unlocked.\n${recoveryCodeText(result.recoveryCode)}`
    : '';
  print.result({ ...result, dryRun: options.dryRun }, () =>
    print.quiet && !options.dryRun ? (result.recoveryCode ?? '') : text + created,
  );
  print.warnings(result.warnings);
}
