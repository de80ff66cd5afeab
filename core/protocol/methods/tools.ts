/** The methods for tools: named calls whose arguments have bounds. */
import * as z from 'zod';
import { isRecord } from '../errors.ts';
import { listOf } from '../inputs.ts';
import { TOOL_LIMITS, tool, toolName } from '../tools/definition.ts';
import { pairs, responseView } from './http.ts';

const names = z.array(z.string());

export const TOOL_METHODS = {
  'tools.add': {
    input: z.strictObject({
      tools: listOf(tool, TOOL_LIMITS.tools, 'tool').min(1, 'define at least one tool'),
      dryRun: z.boolean().default(false),
    }),
    /** `tools` are as they are stored, each with a whole URL. */
    output: z.object({ tools: z.array(tool), added: names, replaced: names, warnings: names }),
  },
  /** It fails while the vault is locked, and raises no prompt. */
  'tools.list': { input: z.strictObject({}), output: z.object({ tools: z.array(tool), damaged: names }) },
  'tools.remove': {
    input: z.strictObject({ names: listOf(toolName, TOOL_LIMITS.tools, 'tool').min(1, 'name a tool') }),
    output: z.object({ removed: names }),
  },
  /** Sends bytes. */
  'tools.call': {
    input: z.strictObject({
      name: toolName,
      arguments: z.custom<Record<string, unknown>>(isRecord, 'must be an object').default({}),
      /** Arguments from a command line: as they are for a text parameter, and otherwise in JSON. */
      texts: pairs,
    }),
    output: responseView,
  },
} as const;
