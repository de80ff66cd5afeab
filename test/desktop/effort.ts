/** Counts what the human does, in the app's main process, from what reaches it. */
import { PASSPHRASE } from '../support/scratch.ts';

/** Returns a way to read the counts. `keys` leaves out the characters of each passphrase. */
export async function countEffort(app) {
  await app.electron.evaluate(({ app: main, ipcMain, webContents }) => {
    const counts = { passphrases: 0, clicks: 0, keys: 0 };
    globalThis.effort = counts;
    const watch = (page) =>
      page.on('input-event', (_event, { type }) => {
        counts.clicks += Number(type === 'mouseDown');
        counts.keys += Number(type === 'keyDown' || type === 'rawKeyDown');
      });
    webContents.getAllWebContents().forEach(watch);
    main.on('web-contents-created', (_event, page) => watch(page));
    const handlers = ipcMain._invokeHandlers;
    const [[channel, handler]] = handlers;
    handlers.set(channel, (event, name, params) => {
      counts.passphrases += Number(typeof params?.passphrase === 'string');
      return handler(event, name, params);
    });
  });
  return async () => {
    const { passphrases, clicks, keys } = await app.electron.evaluate(() => globalThis.effort);
    const dialogs = (await app.dialogTexts()).length;
    return { passphrases, dialogs, clicks, keys: keys - passphrases * PASSPHRASE.length };
  };
}
