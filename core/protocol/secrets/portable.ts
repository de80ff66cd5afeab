/** A secret outside the vault, with its values: what an import brings and an export takes. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { SECRET_TYPES } from '../references.ts';
import { rules } from '../rules/schema.ts';
import { parseTarget, TARGET_RULE } from './external.ts';

export type { ExportFormat, OnConflict } from './portable-names.ts';

const metadataText = input.text(LIMITS.metadataLength).default('');

const field = z
  .strictObject({
    name: input.fieldName,
    value: input.fieldValue,
    /** The value is then the target, such as op://vault/item/field. */
    isReference: z.literal(true).optional(),
  })
  .refine(({ value, isReference }) => !isReference || parseTarget(value) !== undefined, TARGET_RULE);

/** Stored as it is: a login's `username` becomes a field only if `fields` has it too. */
export const portableSecret = z.strictObject({
  id: input.id,
  type: z.enum(SECRET_TYPES),
  title: metadataText,
  service: metadataText,
  username: metadataText,
  url: metadataText,
  tags: input.tags.default([]),
  fields: input
    .listOf(field, LIMITS.fieldsInSecret, 'field')
    .min(1, 'a secret needs at least one field')
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, 'a field is named twice'),
  expiresAt: input.time.optional(),
  disabled: z.literal(true).optional(),
  approve: z.literal('each-use').optional(),
  rules: rules.optional(),
  labels: input.labels.optional(),
  variables: input.variables.optional(),
});

export type PortableSecret = z.output<typeof portableSecret>;

/** An entry that was left out. `why` never holds a value. */
export interface Skipped {
  name: string;
  why: string;
}
