/** What crosses IPC besides broker methods: the page's commands to the main process, and its events. */
import * as z from 'zod';
import * as input from './inputs.ts';

const done = z.object({});

export const promptView = z.object({
  id: z.number(),
  summary: z.string(),
  items: z.array(z.string()),
  context: z.array(z.string()),
});

export const WINDOW_COMMANDS = {
  'window.state': {
    input: z.strictObject({}),
    output: z.object({ prompt: promptView.nullable(), home: z.string(), platform: z.string() }),
  },
  'prompt.answer': {
    input: z.strictObject({ id: input.serial, passphrase: input.passphrase }),
    output: done,
  },
  'prompt.cancel': { input: z.strictObject({ id: input.serial }), output: done },
} as const;

export type WindowCommand = keyof typeof WINDOW_COMMANDS;
export type CommandInput<Name extends WindowCommand> = z.output<(typeof WINDOW_COMMANDS)[Name]['input']>;
export type CommandOutput<Name extends WindowCommand> = z.output<(typeof WINDOW_COMMANDS)[Name]['output']>;
export type PromptView = z.infer<typeof promptView>;

export function isWindowCommand(name: string): name is WindowCommand {
  return Object.hasOwn(WINDOW_COMMANDS, name);
}

/** `changed`: fetch the state again. `raised`: the window came forward unasked, perhaps under someone's typing. */
export const windowEvent = z.enum(['changed', 'raised']);

export type WindowEvent = z.infer<typeof windowEvent>;
