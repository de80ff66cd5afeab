/**
 * Calls that arrive together share one reading of their secret. Any write, lock or turn of the event loop ends that.
 * The next reading is spared only the checks of a row that has not changed.
 */

import { sameBytes } from '../vault/cipher.ts';
import type { Vault } from '../vault/vault.ts';
import { requireSecret } from './lookup.ts';
import { SELECT_LIVE_SECRETS, type Secret } from './rows.ts';
import type { Fetched, FieldsOf } from './values.ts';
import { fieldValues } from './values.ts';

let current: { keyEpoch: symbol; writes: number; found: Map<string, unknown> } | undefined;

const SELECT_BY_ID = `${SELECT_LIVE_SECRETS} AND id = ?`;
const MOST_VERIFIED = 1000;

/** Rows that passed their check under this key, by id. They hold no value. */
let verified: { keyEpoch: symbol; rows: Map<string, { row: unknown[]; secret: Secret }> } | undefined;

function isSameCell(left: unknown, right: unknown): boolean {
  return Buffer.isBuffer(left) && Buffer.isBuffer(right) ? sameBytes(left, right) : left === right;
}

/** Reads the row each time, and authenticates and parses it again only if any byte differs from the last time. */
function verifiedSecret(vault: Vault, id: string): Secret {
  if (!vault.unlocked) {
    return requireSecret(vault, id);
  }
  if (verified?.keyEpoch !== vault.keyEpoch || verified.rows.size > MOST_VERIFIED) {
    verified = { keyEpoch: vault.keyEpoch, rows: new Map() };
  }
  const row = Object.values(vault.sql(SELECT_BY_ID).get(id) ?? {});
  const known = verified.rows.get(id);
  if (known && row.length > 0 && row.every((cell, index) => isSameCell(cell, known.row[index]))) {
    return known.secret;
  }
  const secret = requireSecret(vault, id);
  verified.rows.set(id, { row, secret });
  return secret;
}

function oncePerTick<Value>(vault: Vault, key: string, read: () => Value): Value {
  if (!vault.unlocked) {
    return read();
  }
  if (current?.keyEpoch !== vault.keyEpoch || current.writes !== vault.secretWrites) {
    current = { keyEpoch: vault.keyEpoch, writes: vault.secretWrites, found: new Map() };
    setImmediate(() => {
      current = undefined;
    });
  }
  const { found } = current;
  found.set(key, found.get(key) ?? read());
  return found.get(key) as Value;
}

export function secretThisTick(vault: Vault, id: string): Secret {
  return oncePerTick(vault, `secret ${id}`, () => verifiedSecret(vault, id));
}

export function recordThisTick<Value>(vault: Vault, kind: string, name: string, read: () => Value): Value {
  return oncePerTick(vault, `record ${kind} ${name}`, read);
}

export function valuesThisTick(
  vault: Vault,
  wanted: FieldsOf,
  fetched: Fetched,
): ReadonlyMap<string, string> {
  const read = (): Map<string, string> => fieldValues(vault, wanted, fetched);
  return fetched.size > 0 ? read() : oncePerTick(vault, `values ${wanted.secret.uid} ${wanted.fields}`, read);
}
