/** The methods that act on many secrets with one proof, and the one that says what depends on them. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { rulesChange } from '../rules/schema.ts';

const names = z.array(z.string());
const ids = input.listOf(input.id, LIMITS.secretsInImport, 'secret');

/** Every id must exist, and every glob must match. */
const selection = z.strictObject({
  ids: ids.default([]),
  globs: input.listOf(input.pattern, LIMITS.itemsInRequest, 'glob').default([]),
  /** Changes nothing, and needs no proof. */
  dryRun: z.boolean().default(false),
});

export const dependentView = z.object({
  /** A `secret` is one that is kept elsewhere, and is fetched with this one as the sign-in. */
  kind: z.enum(['token', 'tool', 'model', 'approval', 'secret']),
  /** For a remembered approval, its project's folder. */
  name: z.string(),
  /** The secret's id. For a token whose scope matches nothing, that part of the scope. */
  secret: z.string(),
  /** With `rules`, the secret may not be sent to the tool's or the model's host. */
  problem: z.enum(['missing', 'disabled', 'expired', 'rules']).optional(),
});

export type Dependent = z.infer<typeof dependentView>;

export const HOUSEKEEPING_METHODS = {
  'secrets.edit': {
    input: selection.extend({
      addTags: input.tags.default([]),
      removeTags: input.tags.default([]),
      /** As in `secret.put`. */
      rules: rulesChange.nullable().optional(),
      approve: z.enum(['each-use', 'normal']).optional(),
    }),
    output: z.object({ changed: names, unchanged: names }),
  },
  'secrets.delete': {
    input: selection,
    output: z.object({
      deleted: names,
      deletedAt: z.string().nullable(),
      restorableUntil: z.string().nullable(),
    }),
  },
  /** Undoes one deletion, which `deletedAt` names, or else brings back the last deleted secret of each id that matches. */
  'secrets.restore': {
    input: selection.omit({ ids: true }).extend({ deletedAt: input.time.optional() }),
    output: z.object({ restored: names }),
  },
  /** With no `ids`, all that are broken. While the vault is locked, tokens, tools and models are sealed and left out. */
  'dependents.list': {
    input: z.strictObject({ ids: ids.optional() }),
    output: z.object({ dependents: z.array(dependentView), isComplete: z.boolean() }),
  },
} as const;
