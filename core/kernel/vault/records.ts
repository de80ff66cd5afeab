/** Sealed JSON under a kind and a name: the settings, the ends of the audit chain, and the like. */

import * as z from 'zod';
import { isRecord } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { seal, unseal } from './cipher.ts';
import { tampered } from './failures.ts';
import { keysOf, parseRow, type Vault } from './vault.ts';

export function writeRecord(vault: Vault, kind: string, name: string, value: object): void {
  const sealed = seal(keysOf(vault).records, Buffer.from(JSON.stringify(value)), ['record', kind, name]);
  vault
    .sql('INSERT INTO records VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET sealed = excluded.sealed')
    .run(kind, name, sealed);
}

export interface StoredRecord {
  kind: string;
  name: string;
  value: Record<string, unknown>;
}

const recordNames = z.array(z.object({ kind: z.string(), name: z.string() }));

/** Undefined when it is missing or not authentic. */
export function openRecord(vault: Vault, kind: string, name: string): unknown {
  const key = keysOf(vault).records;
  const sealed = vault.sql('SELECT sealed FROM records WHERE kind = ? AND name = ?').pluck().get(kind, name);
  const plaintext = Buffer.isBuffer(sealed) ? unseal(key, sealed, ['record', kind, name]) : undefined;
  return plaintext && parseJson(plaintext.toString());
}

/** Reads a record that must exist, so a missing one counts as tampering. */
export function readRecord<Schema extends z.ZodType>(
  vault: Vault,
  kind: string,
  name: string,
  schema: Schema,
): z.output<Schema> {
  const result = schema.safeParse(openRecord(vault, kind, name));
  if (!result.success) {
    throw tampered(`The ${kind} record`);
  }
  return result.data;
}

/** `damaged` has the kind of each record that cannot be opened. */
export function allRecords(vault: Vault): { readable: StoredRecord[]; damaged: string[] } {
  const readable: StoredRecord[] = [];
  const damaged: string[] = [];
  const rows = vault.sql('SELECT kind, name FROM records ORDER BY kind, name').all();
  for (const { kind, name } of parseRow(recordNames, rows, 'a record')) {
    const value = openRecord(vault, kind, name);
    if (isRecord(value)) {
      readable.push({ kind, name, value });
    } else {
      damaged.push(kind);
    }
  }
  return { readable, damaged };
}

/** Names are not sealed, so this and `deleteRecord` work while the vault is locked. */
export function namesOfRecords(vault: Vault, kind: string): string[] {
  const rows = vault.sql('SELECT name FROM records WHERE kind = ? ORDER BY name').pluck().all(kind);
  return parseRow(z.array(z.string()), rows, `a ${kind} record`);
}

export function deleteRecord(vault: Vault, kind: string, name: string): void {
  vault.sql('DELETE FROM records WHERE kind = ? AND name = ?').run(kind, name);
}

/** Whether a backup carries it. A restore must not revive a token, a grant or a key, open a port, or set a proxy. */
export function isPortable(kind: string): boolean {
  return !['audit', 'token', 'listener', 'proxy', 'remembered', 'key'].includes(kind);
}
