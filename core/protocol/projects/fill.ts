/** What `fill --json` prints. */
import * as z from 'zod';
import { requestView } from '../views.ts';

export const fillReport = z.object({
  /** What the vault still lacks, each with the files that name it, as paths from the repository's root. */
  missing: z.array(z.object({ reference: z.string(), files: z.array(z.string()) })),
  /** What was missing at the start, and is stored now. */
  stored: z.array(z.string()),
  request: requestView.nullable(),
  /** Files and references that could not be read, and so were passed over. */
  warnings: z.array(z.string()),
});

export type FillReport = z.infer<typeof fillReport>;
