/** The commands and events by which the main process asks the human, and the page answers. */

import * as z from 'zod';
import * as input from '../inputs.ts';

const done = z.void();

const promptView = z.object({
  id: z.number(),
  summary: z.string(),
  items: z.array(z.string()),
  context: z.array(z.string()),
});

export const PROMPT_COMMANDS = {
  'window.state': {
    input: input.nothing,
    output: z.object({
      prompt: promptView.nullable(),
      home: z.string(),
      platform: z.string(),
      notForRelease: z.boolean(),
    }),
  },
  'prompt.answer': {
    input: z.strictObject({ id: input.serial, passphrase: input.passphrase }),
    output: done,
  },
  'prompt.cancel': { input: z.strictObject({ id: input.serial }), output: done },
  /** Shows a pending request in the approval panel. */
  'panel.open': { input: z.strictObject({ request: input.serial }), output: done },
} as const;

export type PromptCommand = keyof typeof PROMPT_COMMANDS;
export type PromptView = z.infer<typeof promptView>;

export const windowEvent = z.discriminatedUnion('kind', [
  /** Fetch the state again. */
  z.object({ kind: z.literal('changed') }),
  /** The window came forward unasked, perhaps under someone's typing, and perhaps for a new request. */
  z.object({ kind: z.literal('raised'), request: z.number().optional() }),
  /** The human picked this request in the tray or a notification. */
  z.object({ kind: z.literal('picked'), request: z.number() }),
  /** The human clicked the notification that asks for an unlock. */
  z.object({ kind: z.literal('unlocking') }),
  z.object({ kind: z.literal('hidden') }),
]);

export type WindowEvent = z.infer<typeof windowEvent>;
