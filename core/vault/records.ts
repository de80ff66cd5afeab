/** Sealed JSON under a kind and a name: the settings, the ends of the audit chain, and the like. */
import type * as z from 'zod';
import { seal, unseal } from './cipher.ts';
import { tampered } from './failures.ts';
import { parseJson, type Vault } from './vault.ts';

export function writeRecord(vault: Vault, kind: string, name: string, value: object): void {
  const sealed = seal(vault.keys.records, Buffer.from(JSON.stringify(value)), ['record', kind, name]);
  vault
    .sql('INSERT INTO records VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET sealed = excluded.sealed')
    .run(kind, name, sealed);
}

/** Reads a record that must exist, so a missing one counts as tampering. */
export function readRecord<Schema extends z.ZodType>(
  vault: Vault,
  kind: string,
  name: string,
  schema: Schema,
): z.output<Schema> {
  const key = vault.keys.records;
  const sealed = vault.sql('SELECT sealed FROM records WHERE kind = ? AND name = ?').pluck().get(kind, name);
  const plaintext = Buffer.isBuffer(sealed) ? unseal(key, sealed, ['record', kind, name]) : undefined;
  const result = plaintext && schema.safeParse(parseJson(plaintext.toString()));
  if (!result?.success) {
    throw tampered(`The ${kind} record`);
  }
  return result.data;
}
