/** Saving and printing the recovery code that the page shows. Neither counts as saved until the human says so. */
import { RECOVERY_SHEET } from '../core/display/recovery-sheet.ts';
import { saveFile } from '../core/files/save-file.ts';
import { Failure } from '../core/protocol/errors.ts';
import type { FileDialogs } from './import-export/file-dialogs.ts';
import type { CommandsOf } from './ipc.ts';
import type { MainWindow } from './window.ts';

/** The page's styles leave everything but the code's sheet off the paper. */
function print(window: MainWindow): Promise<boolean> {
  return new Promise((resolve, reject) => {
    window.browser.webContents.print({}, (isPrinted, reason) => {
      if (isPrinted || /cancel/i.test(reason)) {
        resolve(isPrinted);
      } else {
        const hint = 'Check the printer, or write the code down.';
        reject(new Failure('storage', `The code was not printed (${reason}).`, hint));
      }
    });
  });
}

export function recoverySheetCommands(window: MainWindow, dialogs: FileDialogs): CommandsOf<'recoverySheet'> {
  return {
    async 'recoverySheet.save'({ code }) {
      const title = 'Save the recovery code away from this computer';
      const path = await dialogs.toSave(title, 'agent-password-recovery-code', 'txt');
      if (path === undefined) {
        return null;
      }
      const text = [RECOVERY_SHEET.title, code, ...RECOVERY_SHEET.advice].join('\n\n');
      await saveFile(path, [Buffer.from(`${text}\n`)], true);
      return path;
    },
    'recoverySheet.print': () => print(window),
  };
}
