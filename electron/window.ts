import { join } from 'node:path';
import { app, BrowserWindow, nativeTheme } from 'electron';
import { EVENT_CHANNEL } from '../core/protocol/window/channels.ts';
import type { WindowEvent } from '../core/protocol/window/prompts.ts';
import { PAGE_URL, pageSession } from './page.ts';

const RELOAD_AFTER_CRASH_MS = 300;

/** The one window. Closing it only hides it, so that the next request is on screen at once. */
export class MainWindow {
  readonly browser: BrowserWindow;
  readonly #loaded: Promise<void>;

  constructor() {
    this.browser = new BrowserWindow({
      title: 'agent-password',
      width: 1040,
      height: 680,
      minWidth: 880,
      minHeight: 600,
      show: false,
      icon: join(import.meta.dirname, 'icons', 'app.png'),
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#1b1c21' : '#ffffff',
      webPreferences: {
        session: pageSession(),
        preload: join(import.meta.dirname, 'preload.cjs'),
        sandbox: true,
        contextIsolation: true,
        nodeIntegration: false,
        webviewTag: false,
        spellcheck: false,
        devTools: false,
      },
    });
    this.#confine();
    this.#hideInsteadOfClosing();
    this.#loaded = new Promise((resolve) =>
      this.browser.webContents.once('did-finish-load', () => resolve()),
    );
  }

  load(): Promise<void> {
    return this.browser.loadURL(PAGE_URL);
  }

  send(event: WindowEvent): void {
    if (!this.browser.isDestroyed() && !this.browser.webContents.isCrashed()) {
      this.browser.webContents.send(EVENT_CHANNEL, event);
    }
  }

  /** Calls `listener` whenever the page loses its state. */
  onPageGone(listener: () => void): void {
    this.browser.webContents.on('render-process-gone', listener);
  }

  /** The human asked for the window. */
  async open(request?: number): Promise<void> {
    await this.#loaded;
    if (request !== undefined) {
      this.send({ kind: 'picked', request });
    }
    if (this.browser.isMinimized()) {
      this.browser.restore();
    }
    this.browser.show();
    this.browser.focus();
  }

  /** An agent asked. The window comes to the front, and the page ignores any typing that is under way. */
  async comeForward(request?: number): Promise<void> {
    await this.#loaded;
    if (this.browser.isVisible() && this.browser.isFocused()) {
      return;
    }
    this.send({ kind: 'raised', request });
    if (this.browser.isMinimized()) {
      this.browser.restore();
    }
    if (process.platform === 'linux') {
      // On X11 a window that was shown inactive ignores the keyboard until it is clicked, even after Alt-Tab.
      this.browser.show();
    } else {
      this.browser.showInactive();
    }
    this.browser.moveTop();
  }

  #confine(): void {
    const { webContents } = this.browser;
    webContents.on('will-frame-navigate', (event) => event.preventDefault());
    webContents.setWindowOpenHandler(() => ({ action: 'deny' }));
    webContents.on('render-process-gone', () => {
      setTimeout(() => !this.browser.isDestroyed() && webContents.reload(), RELOAD_AFTER_CRASH_MS);
    });
  }

  #hideInsteadOfClosing(): void {
    let isQuitting = false;
    app.on('before-quit', () => {
      isQuitting = true;
    });
    this.browser.on('close', (event) => {
      if (!isQuitting) {
        event.preventDefault();
        this.send({ kind: 'hidden' });
        this.browser.hide();
      }
    });
  }
}
