/** Calls that arrive together share one reading of their secret and model. Any write, lock or turn of the event loop ends that. */

import { openModel } from '../../features/models/records.ts';
import type { Model } from '../../protocol/remote/models.ts';
import type { Keys, Vault } from '../vault/vault.ts';
import { requireSecret } from './lookup.ts';
import type { Secret } from './rows.ts';
import { type Fetched, type FieldsOf, fieldValues } from './values.ts';

interface Readings {
  keys: Keys;
  writes: number;
  secrets: Map<string, Secret>;
  models: Map<string, Model | undefined>;
  values: Map<Secret, Map<string, string>>;
}

let current: Readings | undefined;

function readingsOf(vault: Vault): Readings {
  const writes = vault.secretWrites;
  if (current?.keys !== vault.keys || current.writes !== writes) {
    current = { keys: vault.keys, writes, secrets: new Map(), models: new Map(), values: new Map() };
    setImmediate(() => {
      current = undefined;
    });
  }
  return current;
}

export function secretThisTurn(vault: Vault, id: string): Secret {
  if (!vault.unlocked) {
    return requireSecret(vault, id);
  }
  const { secrets } = readingsOf(vault);
  const secret = secrets.get(id) ?? requireSecret(vault, id);
  secrets.set(id, secret);
  return secret;
}

/** `wanted.fields` are those of the secret's auth scheme, and so the same for each call. */
export function valuesThisTurn(vault: Vault, wanted: FieldsOf, fetched: Fetched): Map<string, string> {
  if (fetched.size > 0) {
    return fieldValues(vault, wanted, fetched);
  }
  const { values } = readingsOf(vault);
  const found = values.get(wanted.secret) ?? fieldValues(vault, wanted, fetched);
  values.set(wanted.secret, found);
  return found;
}

export function modelThisTurn(vault: Vault, name: string): Model | undefined {
  const { models } = readingsOf(vault);
  const model = models.get(name) ?? openModel(vault, name);
  models.set(name, model);
  return model;
}
