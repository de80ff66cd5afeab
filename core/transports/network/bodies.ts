/** What the REST routes take and give. The OpenAPI document is made from these. */
import * as z from 'zod';
import { fieldValue, id, listOf, text } from '../../protocol/inputs.ts';
import { LIMITS } from '../../protocol/limits.ts';

export const variableName = id.refine(
  (name) => !name.includes('/'),
  'has a slash; give what is before it as the application',
);
export const application = id;
const description = text(LIMITS.metadataLength).nullish();

export const newVariable = z.strictObject({
  name: variableName,
  value: fieldValue,
  description,
  application: application.optional(),
});

export const variableChange = z
  .strictObject({ value: fieldValue.optional(), description, application: application.optional() })
  .refine(
    (change) => change.value !== undefined || change.description !== undefined,
    'give a value or a description',
  );

export const bulkRequest = z.strictObject({
  names: listOf(variableName, LIMITS.itemsInRequest, 'name'),
  application: application.optional(),
});

export const execution = z.strictObject({
  credential: id.describe("The secret's id"),
  method: z.string().optional(),
  url: z.string().describe("A URL, or a path on the secret's first host"),
  headers: z.record(z.string(), z.string()).nullish(),
  body: z.unknown().optional().describe('Text is sent as it is, and anything else as JSON'),
});

export const listedVariable = z.object({
  name: z.string(),
  application: z.string(),
  description: z.string(),
});

export type ListedVariable = z.output<typeof listedVariable>;
