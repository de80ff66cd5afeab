import { join } from 'node:path';
import { dialog, Menu, type MenuItemConstructorOptions, type NativeImage, nativeImage, Tray } from 'electron';
import type { Broker } from '../core/broker/broker.ts';
import { describeCaller, describeWish } from '../core/display/requests.ts';
import { toFailure } from '../core/kernel/dispatch/failures.ts';
import type { Prompter } from '../core/kernel/presence/prompts.ts';
import { type AccessRequest, pendingItems } from '../core/kernel/requests/queue.ts';
import { counted, quoted, visible } from '../core/protocol/text.ts';
import { inProcessClient } from '../core/transports/in-process.ts';
import { requestQuit } from './quitting.ts';
import type { MainWindow } from './window.ts';

const MOST_REQUESTS_LISTED = 10;
const LONGEST_LABEL = 24;
const SEPARATOR = { type: 'separator' } as const;

function iconFor(unlocked: boolean, pending: number): NativeImage {
  const name = `${unlocked ? 'unlocked' : 'locked'}${pending > 0 ? '-pending' : ''}`;
  // macOS recolours an image whose name ends in Template to suit the menu bar.
  const file = process.platform === 'darwin' ? `${name}Template.png` : `${name}.png`;
  return nativeImage.createFromPath(join(import.meta.dirname, 'icons', file));
}

/** Keeps the icon and its menu in step with the broker. */
export function showTray(broker: Broker, window: MainWindow, prompter: Prompter): void {
  const call = inProcessClient(broker, 'window');
  const open = (): void => void window.open();
  const tray = new Tray(iconFor(false, 0)).on('click', open);
  let shown = '';

  function reporting(work: () => Promise<unknown>): () => void {
    return () =>
      void work().catch(async (error: unknown) => {
        const { code, message } = toFailure(error);
        if (code !== 'presence_refused') {
          await window.open();
          await dialog.showMessageBox(window.browser, { type: 'error', message: visible(message) });
        }
      });
  }

  async function deny(request: AccessRequest): Promise<void> {
    const action = {
      summary: `deny the request of ${quoted(request.requester)}`,
      context: [`Request ${request.id} from ${describeCaller(request.caller)}`],
      items: pendingItems(request).map(({ number, id }) => `${number}. ${id}`),
    };
    if (await prompter.confirm(action, new AbortController().signal)) {
      await call('requests.deny', { request: request.id });
    }
  }

  function requestEntry(request: AccessRequest): MenuItemConstructorOptions {
    const { id, requester, exact, caller } = request;
    return {
      // A single & would mark a shortcut.
      label: `${id}. ${caller.remote ? 'Remote: ' : ''}${quoted(requester, LONGEST_LABEL).replaceAll('&', '&&')} ${describeWish(request)}`,
      submenu: [
        { label: 'Review', click: () => void window.open(id) },
        {
          label: exact ? 'Approve once…' : 'Approve all…',
          click: reporting(() => call('requests.approve', { request: id, selection: 'all' })),
        },
        { label: 'Deny…', click: reporting(() => deny(request)) },
      ],
    };
  }

  function update(): void {
    const pending = broker.session.requests.pending();
    const { unlocked } = broker.file;
    const state = JSON.stringify([unlocked, pending.map(({ id, items }) => [id, items.length])]);
    if (state === shown) {
      return;
    }
    shown = state;
    const waiting = pending.length > 0 ? `, ${counted(pending.length, 'request')} waiting` : '';
    const status = `${unlocked ? 'Unlocked' : 'Locked'}${waiting}`;
    tray.setImage(iconFor(unlocked, pending.length));
    tray.setToolTip(`agent-password: ${status}`);
    tray.setTitle(pending.length > 0 ? String(pending.length) : '');
    // Linux shows a change only when the whole menu is set again.
    tray.setContextMenu(
      Menu.buildFromTemplate([
        { label: status, enabled: false },
        ...pending.slice(0, MOST_REQUESTS_LISTED).map(requestEntry),
        SEPARATOR,
        { label: 'Open agent-password', click: open },
        { label: 'Lock', enabled: unlocked, click: reporting(() => call('vault.lock', {})) },
        { label: 'Close the session', click: reporting(() => call('session.close', {})) },
        SEPARATOR,
        { label: 'Quit', click: requestQuit },
      ]),
    );
  }

  update();
  broker.events.on('change', update);
}
