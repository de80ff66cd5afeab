/** Exports and backups, which go from the broker to the disk and never through the page. */
import { existsSync } from 'node:fs';
import { keyFileDigest, newKeyFile } from '../../core/files/key-file.ts';
import type { ByteChannel } from '../../core/kernel/dispatch/context.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { Output, Params } from '../../core/protocol/methods.ts';
import type { CommandInput, CommandOutput } from '../../core/protocol/window/commands.ts';
import type { InProcessClient } from '../../core/transports/in-process.ts';
import type { CommandsOf } from '../ipc.ts';
import { type FileDialogs, saveFrom } from './file-dialogs.ts';

type BackupOptions = Omit<Params<'backup.create'>, 'passphrase'>;

/** The file that an incomplete backup would replace may be the last one that has the damaged secret. */
function saveBackup(
  call: InProcessClient,
  path: string,
  options: BackupOptions,
  saveKey?: () => Promise<void>,
): Promise<NonNullable<CommandOutput<'save.backup'>>> {
  const create = async (to: ByteChannel): Promise<Output<'backup.create'>> => {
    const result = await call('backup.create', options, to);
    if (result.omitted.length > 0 && existsSync(path)) {
      throw new Failure(
        'tampered',
        `The backup is incomplete. ${result.omitted[0]}`,
        'Save it under a new name.',
      );
    }
    return result;
  };
  return saveFrom(path, create, saveKey);
}

async function saveWithKeyFile(
  call: InProcessClient,
  dialogs: FileDialogs,
  path: string,
  { keyFile: source, audit }: CommandInput<'save.backup'>,
): Promise<CommandOutput<'save.backup'>> {
  const isNew = source === 'new';
  const keyPath = await (isNew
    ? dialogs.toSave('Save the new key file', 'agent-password', 'key')
    : dialogs.toOpen('Choose the key file'));
  if (keyPath === undefined) {
    return null;
  }
  if (keyPath === path) {
    throw new Failure('bad_input', 'The backup and its key cannot be one file.', 'Choose two names.');
  }
  if (isNew && existsSync(keyPath)) {
    throw new Failure('bad_input', `${keyPath} exists, and may open another backup.`, 'Choose a new name.');
  }
  const newKey = isNew ? newKeyFile(keyPath) : undefined;
  const keyFile = newKey?.digest ?? (await keyFileDigest(keyPath));
  return { ...(await saveBackup(call, path, { keyFile, audit }, newKey?.save)), keyPath };
}

export function saveCommands(call: InProcessClient, dialogs: FileDialogs): CommandsOf<'save'> {
  return {
    async 'save.secrets'(options) {
      const path = await dialogs.toSave('Export secrets in plain text', 'secrets', options.format);
      return path === undefined ? null : saveFrom(path, (to) => call('secrets.export', options, to));
    },
    async 'save.shared'(options) {
      // Before the dialog, so that nobody chooses a file in vain.
      await (await import('../../core/formats/age/file.ts')).checkRecipients(options.recipients);
      const path = await dialogs.toSave('Save the shared file', 'shared-secrets', 'age');
      return path === undefined ? null : saveFrom(path, (to) => call('share.create', options, to));
    },
    async 'save.audit'(options) {
      const path = await dialogs.toSave('Export the audit log', 'agent-password-audit', options.format);
      return path === undefined ? null : saveFrom(path, (to) => call('audit.export', options, to));
    },
    async 'save.backup'(options) {
      const { filePassphrase, keyFile, audit } = options;
      const path = await dialogs.toSave('Save the backup', 'agent-password', 'backup');
      if (path === undefined) {
        return null;
      }
      return keyFile
        ? saveWithKeyFile(call, dialogs, path, options)
        : saveBackup(call, path, { filePassphrase, audit });
    },
  };
}
