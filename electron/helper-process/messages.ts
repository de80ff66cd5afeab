/** What a helper process sends to the main process. */
import * as z from 'zod';

export const helperMessage = z.discriminatedUnion('kind', [
  /** The helper has closed its memory to other programs, and may be sent the request. */
  z.object({ kind: z.literal('ready') }),
  z.object({
    kind: z.literal('failed'),
    error: z.object({ code: z.string(), message: z.string(), hint: z.string() }),
  }),
  /** The caller checks the result against its own schema. */
  z.object({ kind: z.literal('done'), result: z.unknown() }),
]);

export type HelperMessage = z.infer<typeof helperMessage>;
