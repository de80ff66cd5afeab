/** The commands and events by which the main process asks the human, and the page answers. */

import * as z from 'zod';
import * as input from '../inputs.ts';
import { requestView } from '../views.ts';

const done = z.void();

const unlockFor = z.object({
  caller: requestView.shape.caller,
  purpose: z.string().optional(),
  command: z.string().optional(),
});

export const promptView = z.object({
  id: z.number(),
  summary: z.string(),
  items: z.array(z.string()),
  context: z.array(z.string()),
  /** A line for each group of paused remembered grants that the passphrase can resume. */
  resumable: z.array(z.string()),
  /** The program that has found the vault locked, if the prompt only unlocks it. */
  unlockFor: unlockFor.optional(),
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
    input: z.strictObject({ id: input.serial, passphrase: input.passphrase, resume: z.boolean() }),
    output: done,
  },
  'prompt.cancel': { input: z.strictObject({ id: input.serial }), output: done },
  /** The window was closed, and its page holds nothing that would be lost. */
  'window.release': { input: input.nothing, output: done },
  /** Shows a pending request in the approval panel. */
  'panel.open': { input: z.strictObject({ request: input.serial }), output: done },
} as const;

export type PromptCommand = keyof typeof PROMPT_COMMANDS;
export type UnlockFor = z.infer<typeof unlockFor>;
export type PromptView = z.infer<typeof promptView>;

export const windowEvent = z.discriminatedUnion('kind', [
  /** Fetch the state again. */
  z.object({ kind: z.literal('changed') }),
  /** The human clicked the notification that asks for an unlock. */
  z.object({ kind: z.literal('unlocking') }),
  z.object({ kind: z.literal('hidden') }),
]);

export type WindowEvent = z.infer<typeof windowEvent>;
