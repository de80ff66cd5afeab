/** The methods of the audit log. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import * as view from '../views.ts';

const { nothing, time } = input;
const auditFilter = z.strictObject({
  action: input.text(100).optional(),
  /** Actions to leave out. */
  except: input.listOf(input.text(100), 10, 'action').optional(),
  requester: input.text(LIMITS.requesterLength).optional(),
  /** Rows with this requester, and rows of what a process of this name did or asked for under any label. */
  agent: input.text(LIMITS.requesterLength).optional(),
  secret: input.id.optional(),
});

export const AUDIT_METHODS = {
  'audit.list': {
    input: auditFilter.extend({
      since: time.optional(),
      until: time.optional(),
      /** The last row of the page before. */
      after: z.strictObject({ seq: z.int(), at: time }).optional(),
      limit: z
        .int('must be a whole number')
        .min(1, 'must be at least 1')
        .max(LIMITS.auditPage, 'is over the limit of 10,000 rows')
        .default(50),
    }),
    output: z.array(view.auditRowView),
  },
  'audit.count': {
    input: auditFilter.extend({ edges: input.listOf(time, 100, 'edge').min(2) }),
    output: z.array(z.number()),
  },
  'audit.choices': {
    input: nothing,
    output: z.object({
      actions: z.array(z.string()),
      requesters: z.array(z.string()),
      /** The names of the processes that filed the latest requests. */
      agents: z.array(z.string()).optional(),
    }),
  },
  'audit.verify': { input: nothing, output: view.auditVerdict },

  /** Sends bytes: the file, oldest row first. */
  'audit.export': {
    input: z.strictObject({ format: z.enum(['csv', 'json']), since: time.optional() }),
    output: z.object({ rows: z.int() }),
  },
  'audit.prune': {
    input: z.strictObject({
      before: time,
      dryRun: z.boolean().default(false),
      /** Prune even though the chain is broken among the rows that go. */
      force: z.boolean().default(false),
    }),
    output: z.object({ pruned: z.int(), kept: z.int() }),
  },
} as const;
