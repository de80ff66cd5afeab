/** The page can name no path. Undefined means that the human cancelled. */
import { realpathSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { Readable } from 'node:stream';
import { dialog, type OpenDialogOptions } from 'electron';
import { checkSaveTarget, saveFile } from '../../core/files/save-file.ts';
import type { ByteChannel } from '../../core/kernel/dispatch/context.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { Bytes } from '../../core/protocol/wire/bytes.ts';
import { homeFolder } from '../../core/socket/address.ts';
import type { MainWindow } from '../window.ts';

export interface FileDialogs {
  toOpen(title: string): Promise<string | undefined>;
  toOpenFolder(title: string): Promise<string | undefined>;
  /** The suggested name gets today's date. The dialog itself asks before it names a file that exists. */
  toSave(title: string, name: string, extension: string): Promise<string | undefined>;
}

export function fileDialogs(window: MainWindow, appDir: string): FileDialogs {
  async function pick(
    title: string,
    properties: OpenDialogOptions['properties'],
  ): Promise<string | undefined> {
    const { canceled, filePaths } = await dialog.showOpenDialog(window.browser, { title, properties });
    return canceled ? undefined : filePaths[0];
  }

  return {
    toOpen: (title) => pick(title, ['openFile', 'showHiddenFiles', 'dontAddToRecent']),
    toOpenFolder: (title) => pick(title, ['openDirectory', 'dontAddToRecent']),
    async toSave(title, name, extension) {
      const [today] = new Date().toISOString().split('T');
      const { canceled, filePath } = await dialog.showSaveDialog(window.browser, {
        title,
        defaultPath: join(homeFolder(), `${name}-${today}.${extension}`),
        properties: ['createDirectory', 'showOverwriteConfirmation', 'dontAddToRecent'],
      });
      if (canceled || !filePath) {
        return undefined;
      }
      checkSaveTarget(filePath, true);
      if ((realpathSync(dirname(filePath)) + sep).startsWith(realpathSync(appDir) + sep)) {
        throw new Failure('bad_input', "That is the vault's own folder.", 'Choose another.');
      }
      return filePath;
    },
  };
}

/** Writes the file that a method sends, as it comes. `whenComplete` runs just before the file gets its name. */
export async function saveFrom<Result>(
  path: string,
  method: (channel: ByteChannel) => Promise<Result>,
  whenComplete?: () => Promise<void>,
): Promise<Result & { path: string }> {
  let sent: Bytes = [];
  try {
    const result = await method({
      send(bytes) {
        sent = bytes;
      },
    });
    await saveFile(path, sent, true, whenComplete);
    return { ...result, path };
  } finally {
    // After a failure, the broker must not wait for the rest to be read.
    if (sent instanceof Readable) {
      sent.destroy();
    }
  }
}
