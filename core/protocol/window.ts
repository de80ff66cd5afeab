/** What crosses IPC besides broker methods: the page's commands to the main process, and its events. */
import * as z from 'zod';
import * as input from './inputs.ts';

const nothing = z.strictObject({});
const done = z.void();

const promptView = z.object({
  id: z.number(),
  summary: z.string(),
  items: z.array(z.string()),
  context: z.array(z.string()),
});

const systemView = z.object({
  startsAtLogin: z.boolean(),
  cli: z.object({ path: z.string(), state: z.enum(['absent', 'ours', 'foreign']) }),
  osPrompt: z.object({ name: z.string(), works: z.boolean() }),
  needsPolkitAction: z.boolean(),
  canSeeScreenLock: z.boolean(),
  keychainIsPrivate: z.boolean(),
});

const agentView = z.object({
  name: z.string(),
  title: z.string(),
  detected: z.boolean(),
  isSetUp: z.boolean(),
  files: z.array(z.string()),
  /** One without a remedy is mended by setting up again. */
  problems: z.array(z.object({ text: z.string(), remedy: z.string().optional() })),
});

export const WINDOW_COMMANDS = {
  'window.state': {
    input: nothing,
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
  /** For text that the page already shows, so it needs no proof. */
  'clipboard.copyText': { input: z.strictObject({ text: input.fieldValue }), output: done },
  'clipboard.copyField': { input: z.strictObject({ id: input.id, field: input.fieldName }), output: done },
  'system.state': { input: nothing, output: systemView },
  'system.startAtLogin': { input: z.strictObject({ enabled: z.boolean() }), output: done },
  'system.installCli': { input: nothing, output: done },
  'system.installPolkit': { input: nothing, output: done },
  'agents.state': { input: nothing, output: z.object({ agents: z.array(agentView), hasCli: z.boolean() }) },
  'agents.setUp': { input: z.strictObject({ agent: z.string(), remove: z.boolean() }), output: done },
} as const;

export type WindowCommand = keyof typeof WINDOW_COMMANDS;
export type CommandInput<Name extends WindowCommand> = z.output<(typeof WINDOW_COMMANDS)[Name]['input']>;
export type CommandOutput<Name extends WindowCommand> = z.output<(typeof WINDOW_COMMANDS)[Name]['output']>;
export type PromptView = z.infer<typeof promptView>;
export type AgentView = z.infer<typeof agentView>;
export type SystemView = z.infer<typeof systemView>;

export function isWindowCommand(name: string): name is WindowCommand {
  return Object.hasOwn(WINDOW_COMMANDS, name);
}

export const windowEvent = z.discriminatedUnion('kind', [
  /** Fetch the state again. */
  z.object({ kind: z.literal('changed') }),
  /** The window came forward unasked, perhaps under someone's typing, and perhaps for a new request. */
  z.object({ kind: z.literal('raised'), request: z.number().optional() }),
  /** The human picked this request in the tray or a notification. */
  z.object({ kind: z.literal('picked'), request: z.number() }),
  z.object({ kind: z.literal('hidden') }),
]);

export type WindowEvent = z.infer<typeof windowEvent>;
