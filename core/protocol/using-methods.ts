/** The methods behind `run`, `protect`, `unprotect` and `scan`. */
import * as z from 'zod';
import * as input from './inputs.ts';
import { LIMITS } from './limits.ts';

const MOST_VARIABLES = 5000;
const variable = z.strictObject({
  name: input.text(LIMITS.idLength).regex(/^[^=\0]+$/, 'is no variable name'),
  reference: input.text(1000),
});
const moved = z.strictObject({ id: input.id, value: input.fieldValue, spelling: input.spelling });

export const USING_METHODS = {
  'secrets.inject': {
    input: z.strictObject({
      references: input.listOf(input.text(1000), LIMITS.itemsInRequest, 'item').default([]),
      tags: input.tags.default([]),
      prefix: input.text(LIMITS.idLength).default(''),
      variables: input.listOf(variable, MOST_VARIABLES, 'variable').default([]),
      level: z.enum(['run', 'read']).default('run'),
    }),
    /** Either every variable, or none and the references to ask for. */
    output: z.object({
      variables: z.array(z.object({ name: z.string(), value: z.string(), isSecret: z.boolean() })),
      missing: z.array(z.string()),
    }),
  },
  'secrets.protect': {
    input: z.strictObject({
      secrets: input.listOf(moved, MOST_VARIABLES, 'secret').min(1),
      overwrite: z.boolean().default(false),
    }),
    /** Digests of the values as they were read back from the file, after the commit. */
    output: z.array(z.object({ id: z.string(), sha256: z.string() })),
  },
  'secrets.unprotect': {
    input: z.strictObject({
      references: input.listOf(input.text(1000), MOST_VARIABLES, 'reference').min(1),
      path: input.text(4096),
    }),
    output: z.array(z.object({ value: z.string(), spelling: input.spelling.optional() })),
  },
  'secrets.scan': {
    input: z.strictObject({ pieces: input.listOf(z.string(), LIMITS.piecesInScan, 'piece') }),
    output: z.object({
      found: z.array(z.object({ piece: z.int(), offset: z.int(), id: z.string(), field: z.string() })),
      unsearched: z.int(),
    }),
  },
} as const;
