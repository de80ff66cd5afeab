import { join } from 'node:path';
import { app, Menu, type MenuItemConstructorOptions, nativeImage, Tray } from 'electron';
import type { Broker } from '../core/broker/broker.ts';
import { ownDoor } from '../core/broker/own-door.ts';
import { counted } from '../core/protocol/text.ts';
import type { MainWindow } from './window.ts';

interface TrayState {
  pending: number;
  unlocked: boolean;
}

function iconFor({ pending, unlocked }: TrayState): Electron.NativeImage {
  const name = `${unlocked ? 'unlocked' : 'locked'}${pending > 0 ? '-pending' : ''}`;
  // macOS recolours an image whose name ends in Template to suit the menu bar.
  const file = process.platform === 'darwin' ? `${name}Template.png` : `${name}.png`;
  return nativeImage.createFromPath(join(import.meta.dirname, 'icons', file));
}

function statusText({ pending, unlocked }: TrayState): string {
  return `${unlocked ? 'Unlocked' : 'Locked'}${pending > 0 ? `, ${counted(pending, 'request')} waiting` : ''}`;
}

/** Returns the way to bring the icon and its menu up to date. */
export function createTray(broker: Broker, window: MainWindow): () => void {
  const call = ownDoor(broker, 'window');
  const open = (): void => void window.open();
  const currentState = (): TrayState => ({
    pending: broker.session.requests.pending().length,
    unlocked: broker.file.unlocked,
  });
  const tray = new Tray(iconFor(currentState())).on('click', open);
  let shown = '';

  function menu(state: TrayState): MenuItemConstructorOptions[] {
    return [
      { label: statusText(state), enabled: false },
      { label: 'Open agent-password', click: open },
      { type: 'separator' },
      { label: 'Lock', enabled: state.unlocked, click: () => void call('vault.lock', {}).catch(open) },
      { label: 'Close the session', click: () => void call('session.close', {}).catch(open) },
      { type: 'separator' },
      { label: 'Quit', click: () => app.quit() },
    ];
  }

  return () => {
    const state = currentState();
    if (statusText(state) === shown) {
      return;
    }
    shown = statusText(state);
    tray.setImage(iconFor(state));
    tray.setToolTip(`agent-password: ${shown}`);
    tray.setTitle(state.pending > 0 ? String(state.pending) : '');
    // Linux shows a change only when the whole menu is set again.
    tray.setContextMenu(Menu.buildFromTemplate(menu(state)));
  };
}
