/** Decrypts the vault for `scan`, one field at a time, so that only one value is held. */
import { hasCode } from '../../protocol/errors.ts';
import { openFields } from '../secrets/decrypt.ts';
import { allIds, findSecret } from '../secrets/lookup.ts';
import { isSecretField, referenceOf, type Secret } from '../secrets/rows.ts';
import type { Vault } from '../vault/vault.ts';
import type { StoredValue } from './search.ts';

/** A damaged secret must not stop the search for the others. */
function intactSecret(vault: Vault, id: string): Secret | undefined {
  try {
    return findSecret(vault, id);
  } catch (error) {
    if (hasCode(error, 'tampered', 'vault_newer')) {
      return undefined;
    }
    throw error;
  }
}

function secretValue(vault: Vault, secret: Secret, field: string): StoredValue | undefined {
  const value = referenceOf(secret, field) ? undefined : openFields(vault, secret, [field])?.get(field);
  const { id } = secret;
  return value !== undefined && isSecretField(id, field, value) ? { id, field, value } : undefined;
}

/** Other calls run between two values, so each step opens the vault and reads the secret afresh. */
export function* storedValues(openVault: () => Vault): Generator<StoredValue | undefined> {
  for (const id of allIds(openVault())) {
    for (let position = 0, count = 1; position < count; position += 1) {
      const vault = openVault();
      vault.requireUnlocked();
      const secret = intactSecret(vault, id);
      const field = secret?.metadata.fields[position];
      count = secret?.metadata.fields.length ?? 0;
      yield secret && field !== undefined ? secretValue(vault, secret, field) : undefined;
    }
  }
}
