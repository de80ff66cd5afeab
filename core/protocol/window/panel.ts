/** All that crosses IPC for the approval panel. It can call no broker method, and answer only what it shows. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { REQUEST_METHODS } from '../methods/requests.ts';
import { requestView } from '../views.ts';
import { PROMPT_COMMANDS, promptView } from './prompts.ts';

const done = z.void();
const texts = z.array(z.string());
/** Without a passphrase, the OS prompt is raised. */
const proof = { passphrase: input.passphrase.optional() };

const shownRequest = z.object({
  request: requestView,
  /** The request went with its session or its secrets, so `request` is the last that was known of it. */
  isGone: z.boolean(),
  /** What the next proof asks for, such as "Touch ID" or "passphrase". */
  presence: z.string(),
  unlocked: z.boolean(),
  /** The paused remembered grants that the same proof can resume. */
  paused: z.object({ grants: z.array(z.number()), lines: texts }),
});

/** What has just happened. */
const receipt = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('request'), request: requestView, resumed: z.number() }),
  z.object({ kind: z.literal('prompt'), summary: z.string(), wasAccepted: z.boolean() }),
  z.object({ kind: z.literal('failure'), message: z.string() }),
]);

const panelState = z.object({
  shown: shownRequest.nullable(),
  queue: z.array(z.object({ id: z.number(), caller: requestView.shape.caller })),
  prompt: promptView.nullable(),
  /** The prompt came while a request was on show, and waits until the human turns to it. */
  isPromptWaiting: z.boolean(),
  /** The summary of an open dialog that has no request behind it. */
  dialog: z.string().nullable(),
  receipt: receipt.nullable(),
  mostHeight: z.number(),
  home: z.string(),
  platform: z.string(),
});

export const PANEL_COMMANDS = {
  'panel.refresh': { input: input.nothing, output: done },
  'panel.fit': {
    input: z.strictObject({ height: z.int().min(0) }),
    output: done,
  },
  'panel.close': { input: input.nothing, output: done },
  /** Leaves the request `from` for its neighbour in the queue. */
  'panel.step': {
    input: z.strictObject({ from: input.serial, direction: z.enum(['next', 'previous']) }),
    output: done,
  },
  'panel.showPrompt': { input: input.nothing, output: done },
  'panel.approve': { input: REQUEST_METHODS['requests.approve'].input.extend(proof), output: done },
  'panel.unlock': {
    input: z.strictObject({ request: input.serial, resume: input.grantNumbers, ...proof }),
    output: done,
  },
  'panel.deny': {
    input: z.strictObject({ request: input.serial, note: input.text(LIMITS.reasonLength) }),
    output: done,
  },
  'panel.cancelProof': { input: input.nothing, output: done },
  /** The tools of the shown request's secrets, in words. They are sealed, so a locked vault gives null. */
  'panel.tools': {
    input: z.strictObject({ request: input.serial }),
    output: z.array(z.object({ secret: z.string(), name: z.string(), lines: texts })).nullable(),
  },
  'prompt.answer': PROMPT_COMMANDS['prompt.answer'],
  'prompt.cancel': PROMPT_COMMANDS['prompt.cancel'],
} as const;

export const panelEvent = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('state'), state: panelState }),
  /** Something appeared unasked, perhaps under someone's typing. */
  z.object({ kind: z.literal('raised') }),
  /** The human asked for what comes next. */
  z.object({ kind: z.literal('picked') }),
]);

export type PanelCommand = keyof typeof PANEL_COMMANDS;
export type PanelInput<Name extends PanelCommand> = z.output<(typeof PANEL_COMMANDS)[Name]['input']>;
export type PanelOutput<Name extends PanelCommand> = z.output<(typeof PANEL_COMMANDS)[Name]['output']>;
export type PanelEvent = z.infer<typeof panelEvent>;
export type PanelState = z.infer<typeof panelState>;
export type ShownRequest = z.infer<typeof shownRequest>;
export type Receipt = z.infer<typeof receipt>;

export function isPanelCommand(name: string): name is PanelCommand {
  return Object.hasOwn(PANEL_COMMANDS, name);
}
