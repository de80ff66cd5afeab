import { homeFolder } from '../core/socket/address.ts';
import type { WindowCommands } from './ipc.ts';
import type { AppPrompter } from './prompter.ts';

export function windowCommands(prompter: AppPrompter): WindowCommands {
  return {
    'window.state': () => ({ prompt: prompter.current, home: homeFolder(), platform: process.platform }),
    async 'prompt.answer'({ id, passphrase }) {
      await prompter.answer(id, passphrase);
      return {};
    },
    'prompt.cancel'({ id }) {
      prompter.cancel(id);
      return {};
    },
  };
}
