/** What a backup holds inside its envelope: one of these entries a line, as JSON. */
import * as z from 'zod';
import { metadataSchema, stateSchema, storedTime } from '../../kernel/api.ts';
import * as input from '../../protocol/inputs.ts';

/** Strict: what this release does not know may be a restriction, or data that a restore would lose. */
export const backupEntry = z.discriminatedUnion('entry', [
  z.strictObject({
    entry: z.literal('backup'),
    createdAt: storedTime,
    omitted: z.array(z.string()).optional(),
  }),
  z.strictObject({ entry: z.literal('secret'), id: input.id, deletedAt: storedTime, state: stateSchema }),
  /** Of the secret before it. The last is its current version. */
  z.strictObject({
    entry: z.literal('version'),
    version: input.serial,
    metadata: metadataSchema,
    /** In the order of `metadata.fields`. */
    values: z.array(input.fieldValue),
  }),
  z.strictObject({
    entry: z.literal('record'),
    kind: z.string(),
    name: z.string(),
    value: z.record(z.string(), z.unknown()),
  }),
  z.strictObject({
    entry: z.literal('audit'),
    seq: input.serial,
    at: storedTime,
    action: z.string(),
    secret: z.string(),
    requester: z.string(),
    detail: z.record(z.string(), z.unknown()),
  }),
]);

export type BackupEntry = z.infer<typeof backupEntry>;
export type EntryOf<Kind extends BackupEntry['entry']> = Extract<BackupEntry, { entry: Kind }>;

export function entryLine(entry: BackupEntry): string {
  return `${JSON.stringify(entry)}\n`;
}
