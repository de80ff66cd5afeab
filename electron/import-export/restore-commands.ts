/** The backup that the human chose or dropped, from its preview to its restore. */
import { basename } from 'node:path';
import type { Broker } from '../../core/broker/broker.ts';
import { keyFileDigest } from '../../core/files/key-file.ts';
import { fileChunks } from '../../core/files/read-file.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import type { CommandsOf } from '../ipc.ts';
import type { FileDialogs } from './file-dialogs.ts';

interface Chosen {
  read(): AsyncIterable<Uint8Array>;
  /** The digest of its key file. */
  keyFile?: string;
}

async function* whole(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield bytes;
}

export function restoreCommands(broker: Broker, dialogs: FileDialogs): CommandsOf<'restore'> {
  const call = inProcessClient(broker, 'window');
  let chosen: Chosen | undefined;

  function current(): Chosen {
    if (!chosen) {
      throw new Failure('conflict', 'No backup is open.', 'Cancel, and choose the file again.');
    }
    return chosen;
  }

  function forget(): void {
    chosen = undefined;
  }

  broker.events.on(
    'change',
    () => broker.file.exists && !broker.file.unlocked && chosen?.keyFile && forget(),
  );

  return {
    async 'restore.choose'() {
      const path = await dialogs.toOpen('Choose a backup');
      if (path === undefined) {
        return null;
      }
      chosen = { read: () => fileChunks(path, LIMITS.backupBytes) };
      return basename(path);
    },
    'restore.take'({ bytes }) {
      chosen = { read: () => whole(bytes) };
    },
    async 'restore.chooseKeyFile'() {
      const backup = current();
      const path = await dialogs.toOpen('Choose the key file');
      if (path === undefined) {
        return null;
      }
      backup.keyFile = await keyFileDigest(path);
      return basename(path);
    },
    'restore.verify'(key) {
      const { read, keyFile } = current();
      return call('backup.verify', { ...key, keyFile }, { incoming: read() });
    },
    'restore.run'(options) {
      const { read, keyFile } = current();
      return call('backup.restore', { ...options, keyFile }, { incoming: read() });
    },
    'restore.cancel': forget,
  };
}
