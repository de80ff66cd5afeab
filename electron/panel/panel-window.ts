/** The panel's window. It stays loaded while hidden, so that a request is on screen at once. */
import { BrowserWindow, type Rectangle, screen } from 'electron';
import type { PanelEvent } from '../../core/protocol/window/panel.ts';
import { createPageWindow, interceptClose, PANEL_URL, sendToPage } from '../page.ts';

const WIDTH = 580;
const LEAST_HEIGHT = 60;
const MOST_HEIGHT = 860;
const SCREEN_MARGIN = 24;
/** The panel's top edge is this far down the screen, unless it needs the room. */
const TOP_SHARE = 0.18;
/** A page that is loading or has crashed must not keep a dialog from its parent. */
const LAYOUT_TIMEOUT_MS = 2000;

/** `asked` is by the human, who then gets the keyboard. */
export type Entrance = 'asked' | 'unasked';

export class PanelWindow {
  readonly browser: BrowserWindow = createPageWindow({
    title: 'agent-password approval',
    width: WIDTH,
    height: 320,
    frame: false,
    resizable: false,
    maximizable: false,
    minimizable: false,
    fullscreenable: false,
    acceptFirstMouse: true,
  });
  #laidOut = 0;
  readonly #waiters = new Set<() => void>();

  load(): Promise<void> {
    return this.browser.loadURL(PANEL_URL);
  }

  onClose(listener: () => void): void {
    interceptClose(this.browser, listener);
  }

  send(event: PanelEvent): void {
    sendToPage(this.browser, event);
  }

  get hasKeyboard(): boolean {
    return this.browser.isVisible() && this.browser.isFocused();
  }

  get mostHeight(): number {
    return Math.min(MOST_HEIGHT, this.#workArea().height - 2 * SCREEN_MARGIN);
  }

  /** The page has laid out the state `revision`. A visible panel stays where the human put it. */
  fit(revision: number, contentHeight: number): void {
    const area = this.#workArea();
    const height = Math.min(Math.max(contentHeight, LEAST_HEIGHT), this.mostHeight);
    const bounds = this.browser.getBounds();
    const isVisible = this.browser.isVisible();
    const x = isVisible ? bounds.x : Math.round(area.x + (area.width - WIDTH) / 2);
    const top = isVisible ? bounds.y : Math.round(area.y + area.height * TOP_SHARE);
    const y = Math.min(top, area.y + area.height - SCREEN_MARGIN - height);
    if (height !== bounds.height || (!isVisible && (x !== bounds.x || y !== bounds.y))) {
      this.browser.setBounds({ x, y, width: WIDTH, height });
    }
    this.#laidOut = revision;
    for (const check of this.#waiters) {
      check();
    }
  }

  whenLaidOut(revision: number): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#waiters.delete(check);
        resolve();
      };
      const check = (): void => (this.#laidOut >= revision ? finish() : undefined);
      const timer = setTimeout(finish, LAYOUT_TIMEOUT_MS);
      this.#waiters.add(check);
      check();
    });
  }

  show(entrance: Entrance): void {
    if (this.browser.isDestroyed()) {
      return;
    }
    // On X11 a window that was shown inactive ignores the keyboard until it is clicked, even after Alt-Tab.
    // So there it takes the keyboard, unless the human is typing into the main window.
    const takesKeyboard =
      entrance === 'asked' || (process.platform === 'linux' && BrowserWindow.getFocusedWindow() === null);
    if (takesKeyboard) {
      this.browser.show();
      return;
    }
    if (!this.browser.isVisible()) {
      this.browser.showInactive();
    }
    this.browser.moveTop();
  }

  hide(): void {
    if (!this.browser.isDestroyed()) {
      this.browser.hide();
    }
  }

  #workArea(): Rectangle {
    const display = this.browser.isVisible()
      ? screen.getDisplayMatching(this.browser.getBounds())
      : screen.getDisplayNearestPoint(screen.getCursorScreenPoint());
    return display.workArea;
  }
}
