import type { BrowserWindow, Rectangle, WebContents } from 'electron';
import type { WindowEvent } from '../core/protocol/window/prompts.ts';
import { createPageWindow, interceptClose, PAGE_URL, sendToPage } from './page.ts';
import { PassphrasePrompts } from './prompts/passphrase-prompts.ts';

/**
 * The main window. Only the human opens it. It is created then, and released when it is closed with
 * nothing typed into it, so that the app holds only the panel's page while it sits in the tray.
 */
export class MainWindow {
  readonly prompts = new PassphrasePrompts(() => this.send({ kind: 'changed' }));
  readonly #pageGoneListeners: (() => void)[] = [];
  readonly #closedListeners: (() => void)[] = [];
  #current: { browser: BrowserWindow; loaded: Promise<void> } | undefined;
  #lastBounds: Rectangle | undefined;
  #isOpen = false;

  /** For a dialog's parent. Read it each time, since a closed window is replaced by another. */
  get browser(): BrowserWindow {
    this.#current ??= this.#create();
    return this.#current.browser;
  }

  get page(): WebContents | undefined {
    return this.#current?.browser.webContents;
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  send(event: WindowEvent): void {
    sendToPage(this.#current?.browser, event);
  }

  /** Calls `listener` whenever the page loses its state. */
  onPageGone(listener: () => void): void {
    this.#pageGoneListeners.push(listener);
  }

  /** Calls `listener` whenever the human closes the window, even if its page is kept. */
  onClosed(listener: () => void): void {
    this.#closedListeners.push(listener);
  }

  async open(): Promise<void> {
    this.#isOpen = true;
    this.#current ??= this.#create();
    const { browser, loaded } = this.#current;
    await loaded;
    if (browser.isMinimized()) {
      browser.restore();
    }
    browser.show();
    browser.focus();
  }

  /** Does nothing if the window has been opened again since the page asked. */
  release(): void {
    if (this.#current && !this.#isOpen) {
      const { browser } = this.#current;
      this.#current = undefined;
      browser.destroy();
      this.#notePageGone();
    }
  }

  #notePageGone(): void {
    for (const listener of this.#pageGoneListeners) {
      listener();
    }
  }

  #create(): { browser: BrowserWindow; loaded: Promise<void> } {
    const browser = createPageWindow({
      title: 'agent-password',
      width: 1040,
      height: 680,
      minWidth: 880,
      minHeight: 600,
      ...this.#lastBounds,
    });
    browser.webContents.on('render-process-gone', () => this.#notePageGone());
    interceptClose(browser, () => {
      this.#isOpen = false;
      this.#lastBounds = browser.getNormalBounds();
      this.prompts.cancelAny();
      for (const listener of this.#closedListeners) {
        listener();
      }
      browser.hide();
      this.send({ kind: 'hidden' });
    });
    const loaded = new Promise<void>((resolve) =>
      browser.webContents.once('did-finish-load', () => resolve()),
    );
    // Loading fails if the page crashes, which loads it again, or if the app quits.
    browser.loadURL(PAGE_URL).catch(() => undefined);
    return { browser, loaded };
  }
}
