/**
 * The app's prompts: native dialogs drawn by the main process, and a passphrase box on a page. What the
 * human began in the main window is asked there, and all else in the panel.
 */
import { type BrowserWindow, dialog } from 'electron';
import { plainPromptLine } from '../../core/display/plain-words.ts';
import type { Action, Prompter } from '../../core/kernel/presence/prompts.ts';
import type { Panel } from '../panel/panel.ts';
import type { MainWindow } from '../window.ts';
import { dialogPages } from './dialog-pages.ts';
import { currentOrigin } from './origin.ts';
import { type PassphraseCheck, resumableLines } from './passphrase-prompts.ts';

const CANCEL = 'Cancel';
const RESUME = 'Resume them';
const LEAVE_PAUSED = 'Leave them paused';

function inPlainWords(action: Action): Action {
  const { summary, context, items } = action;
  return {
    ...action,
    summary: plainPromptLine(summary),
    context: context.map(plainPromptLine),
    items: items.map(plainPromptLine),
  };
}

/** Returns the button that was pressed on the last page. */
async function showPages(
  parent: BrowserWindow,
  action: Action,
  lastButtons: string[],
  signal: AbortSignal,
): Promise<string> {
  let pressed = CANCEL;
  for (const { message, detail, isLast } of dialogPages(inPlainWords(action))) {
    if (signal.aborted) {
      return CANCEL;
    }
    const buttons = [CANCEL, ...(isLast ? lastButtons : ['Next page'])];
    // Without a visible parent, macOS would block the main process, and the socket with it.
    const { response } = await dialog.showMessageBox(parent, {
      type: 'question',
      title: 'Confirm with agent-password',
      message,
      detail,
      buttons,
      defaultId: 0,
      cancelId: 0,
      noLink: true,
      signal,
    });
    pressed = buttons[response] ?? CANCEL;
    if (pressed === CANCEL || signal.aborted) {
      return CANCEL;
    }
  }
  return pressed;
}

export class AppPrompter implements Prompter {
  readonly #window: MainWindow;
  readonly #panel: Panel;
  /** The signal of the prompt whose dialog was accepted last. The human expects its passphrase box. */
  #accepted: AbortSignal | undefined;

  constructor(window: MainWindow, panel: Panel) {
    this.#window = window;
    this.#panel = panel;
  }

  async confirm(action: Action, signal: AbortSignal): Promise<boolean> {
    return (await this.#ask(action, [action.grants ? 'Approve' : 'Continue'], signal)) !== CANCEL;
  }

  async askToResume(action: Action, signal: AbortSignal): Promise<'resume' | 'leave-paused' | 'cancel'> {
    const paused = ['These remembered approvals are paused:', ...resumableLines(action.resumable ?? [])];
    const items = [...action.items, ...paused];
    const pressed = await this.#ask({ ...action, items }, [LEAVE_PAUSED, RESUME], signal);
    if (pressed === CANCEL) {
      return 'cancel';
    }
    return pressed === RESUME ? 'resume' : 'leave-paused';
  }

  async askPassphrase(action: Action, check: PassphraseCheck, signal: AbortSignal): Promise<boolean> {
    const origin = currentOrigin();
    if (origin === 'window') {
      return this.#window.isOpen && this.#window.prompts.ask(inPlainWords(action), check, signal);
    }
    const isExpected = origin === 'panel' || signal === this.#accepted;
    return this.#panel.askPassphrase(inPlainWords(action), check, signal, isExpected);
  }

  async #ask(action: Action, buttons: string[], signal: AbortSignal): Promise<string> {
    const show = (parent: BrowserWindow): Promise<string> => showPages(parent, action, buttons, signal);
    if (currentOrigin() === 'window') {
      return this.#window.isOpen ? this.#window.open().then(() => show(this.#window.browser)) : CANCEL;
    }
    const pressed = await this.#panel.withDialog(plainPromptLine(action.summary), show);
    this.#accepted = pressed === CANCEL ? undefined : signal;
    return pressed;
  }
}
