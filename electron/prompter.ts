/** The app's prompts: a native dialog drawn by the main process, and a passphrase sheet on the page. */
import { dialog } from 'electron';
import { rememberedLines } from '../core/display/approvals.ts';
import type { Action, Prompter } from '../core/kernel/presence/prompts.ts';
import { Failure } from '../core/protocol/errors.ts';
import type { PromptView } from '../core/protocol/window/prompts.ts';
import { dialogPages } from './dialog-pages.ts';
import type { MainWindow } from './window.ts';

const CANCEL_BUTTON = 0;
const ACCEPT_BUTTON = 1;

interface OpenPrompt {
  view: PromptView;
  check(passphrase: string, resume: boolean): Promise<void>;
  settle(accepted: boolean): void;
}

export class AppPrompter implements Prompter {
  readonly #window: MainWindow;
  /** Kept here and not on the page, so that it survives a reload. */
  #open: OpenPrompt | undefined;
  #lastId = 0;

  constructor(window: MainWindow) {
    this.#window = window;
    window.browser.on('close', () => this.#open?.settle(false));
  }

  get current(): PromptView | null {
    return this.#open?.view ?? null;
  }

  async confirm(action: Action, signal: AbortSignal): Promise<boolean> {
    await this.#window.comeForward();
    for (const { message, detail, isLast } of dialogPages(action)) {
      // Without a parent, macOS would block the main process, and the socket with it.
      const { response } = await dialog.showMessageBox(this.#window.browser, {
        type: 'question',
        title: 'Confirm with agent-password',
        message,
        detail,
        buttons: ['Cancel', isLast ? (action.grants ? 'Approve' : 'Continue') : 'Next page'],
        defaultId: CANCEL_BUTTON,
        cancelId: CANCEL_BUTTON,
        noLink: true,
        signal,
      });
      if (response !== ACCEPT_BUTTON || signal.aborted) {
        return false;
      }
    }
    return true;
  }

  async askToResume(action: Action, signal: AbortSignal): Promise<'resume' | 'leave-paused' | 'cancel'> {
    const items = [...action.items, ...rememberedLines(action.resumable ?? [])];
    return (await this.confirm({ ...action, items }, signal)) ? 'resume' : 'cancel';
  }

  askPassphrase(action: Action, check: OpenPrompt['check'], signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) {
      return Promise.resolve(false);
    }
    return new Promise((resolve) => {
      this.#lastId += 1;
      const { summary, items, context } = action;
      const cancel = (): void => prompt.settle(false);
      const prompt: OpenPrompt = {
        view: { id: this.#lastId, summary, items, context },
        check,
        settle: (accepted) => {
          signal.removeEventListener('abort', cancel);
          if (this.#open === prompt) {
            this.#open = undefined;
            this.#window.send({ kind: 'changed' });
          }
          resolve(accepted);
        },
      };
      signal.addEventListener('abort', cancel);
      this.#open = prompt;
      this.#window.send({ kind: 'changed' });
      void this.#window.comeForward();
    });
  }

  /** The id ties the passphrase to the prompt that the human saw, and not to one that replaced it. */
  async answer(id: number, passphrase: string): Promise<void> {
    const prompt = this.#open;
    if (prompt?.view.id !== id) {
      throw new Failure('conflict', 'That prompt has ended.', 'Nothing was done. Start again.');
    }
    await prompt.check(passphrase, false);
    prompt.settle(true);
  }

  cancel(id: number): void {
    if (this.#open?.view.id === id) {
      this.#open.settle(false);
    }
  }
}
