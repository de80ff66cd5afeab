/** The main window's commands for its state, its prompts and the approval panel. */
import type { PromptCommand } from '../../core/protocol/window/prompts.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { isNotForRelease } from '../installation.ts';
import type { WindowCommands } from '../ipc.ts';
import type { Panel } from '../panel/panel.ts';
import type { MainWindow } from '../window.ts';

export function promptCommands(window: MainWindow, panel: Panel): Pick<WindowCommands, PromptCommand> {
  return {
    'window.state': () => ({
      prompt: window.prompts.current,
      home: homeFolder(),
      platform: process.platform,
      notForRelease: isNotForRelease(),
    }),
    // The reply to the page goes first.
    'window.release': () => void setImmediate(() => window.release()),
    'prompt.answer': ({ id, passphrase, resume }) => window.prompts.answer(id, passphrase, resume),
    'prompt.cancel': ({ id }) => window.prompts.cancel(id),
    'panel.open': ({ request }) => panel.open(request),
  };
}
