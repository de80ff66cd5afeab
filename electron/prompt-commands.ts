/** The main window's commands for its state, its prompts and the approval panel. */
import type { PromptCommand } from '../core/protocol/window/prompts.ts';
import { homeFolder } from '../core/socket/address.ts';
import { isNotForRelease } from './installation.ts';
import type { WindowCommands } from './ipc.ts';
import type { AppPrompter } from './prompter.ts';
import type { MainWindow } from './window.ts';

export function promptCommands(
  window: MainWindow,
  prompter: AppPrompter,
): Pick<WindowCommands, PromptCommand> {
  return {
    'window.state': () => ({
      prompt: prompter.current,
      home: homeFolder(),
      platform: process.platform,
      notForRelease: isNotForRelease(),
    }),
    'prompt.answer': ({ id, passphrase }) => prompter.answer(id, passphrase),
    'prompt.cancel': ({ id }) => prompter.cancel(id),
    'panel.open': ({ request }) => window.open(request),
  };
}
