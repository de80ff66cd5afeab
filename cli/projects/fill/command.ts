import type { Command } from '../../command.ts';
import { DEFAULT_WAIT_SECONDS } from '../../waiting.ts';

export const fill: Command = {
  name: 'fill',
  summary: 'Ask the human, in one form, for every secret that this project names and the vault lacks',
  positionals: ['[folder]'],
  options: {
    mode: {
      help: "Leave out the env files of other modes, such as production's",
      value: 'mode',
      repeatable: true,
    },
    skip: { help: 'Leave out this file or folder', value: 'path', repeatable: true },
    'dry-run': { help: 'Only list what is missing' },
    requester: {
      help: 'Your name, such as codex; without it, a terminal asks for the values',
      value: 'label',
    },
    reason: { help: 'What you need them for', value: 'text' },
    wait: {
      help: `Wait for the answer: exit 0 all stored, 4 some not, 7 still pending (default ${DEFAULT_WAIT_SECONDS})`,
      value: 'seconds',
      valueIsOptional: true,
    },
  },
  examples: ['agent-password fill', 'agent-password fill --mode development --requester codex --wait'],
  run: async (context) => (await import('./fill.ts')).fill(context),
};
