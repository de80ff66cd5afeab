/** Calls that arrive together share one reading of their secret. Any write, lock or turn of the event loop ends that. */

import type { Vault } from '../vault/vault.ts';
import { requireSecret } from './lookup.ts';
import type { Secret } from './rows.ts';
import type { Fetched, FieldsOf } from './values.ts';
import { fieldValues } from './values.ts';

let current: { keyEpoch: symbol; writes: number; found: Map<string, unknown> } | undefined;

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
  return oncePerTick(vault, `secret ${id}`, () => requireSecret(vault, id));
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
