/** What passes between the main process and the helper process that sets up agents. */
import * as z from 'zod';
import { AGENTS, SETUP_VARIABLES } from '../../core/agents/names.ts';
import { WINDOW_COMMANDS } from '../../core/protocol/window/commands.ts';

export const setupRequest = z.object({
  home: z.string(),
  appDir: z.string(),
  /** Where the app installs the CLI. */
  launcherPath: z.string(),
  environment: z.partialRecord(z.enum(SETUP_VARIABLES), z.string().optional()),
  /** Without a change, the helper only reports. */
  change: z.object({ agent: z.enum(AGENTS), remove: z.boolean() }).optional(),
});

const agentStatus = WINDOW_COMMANDS['agents.state'].output.shape.agents.element.omit({
  name: true,
  title: true,
});

/** The reply to a request without a change. A change has an empty reply. */
export const setupReport = z.object({
  statuses: z.record(z.enum(AGENTS), agentStatus),
  hasCli: z.boolean(),
  /** The PATH that a shell would have. */
  searchPath: z.string(),
});

export type SetupRequest = z.infer<typeof setupRequest>;
