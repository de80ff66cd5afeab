/** The only code that decrypts a secret's fields. Outside the kernel it is reached through a lease or a proof. */

import { unseal } from '../vault/cipher.ts';
import { keysOf, type Vault } from '../vault/vault.ts';
import type { Secret } from './rows.ts';
import { checkedSecret, fieldContext, tamperedSecret } from './rows.ts';
import { overAllSecrets } from './snapshot.ts';

/** Decrypts stored fields, in the order given. Undefined when any is missing or not authentic. */
export function openFields(
  vault: Vault,
  secret: Secret,
  names: readonly string[],
): Map<string, string> | undefined {
  const key = keysOf(vault).fields;
  const values = new Map<string, string>();
  for (const name of names) {
    const sealed = vault
      .sql('SELECT sealed FROM fields WHERE uid = ? AND version = ? AND name = ?')
      .pluck()
      .get(secret.uid, secret.version, name);
    const plaintext = Buffer.isBuffer(sealed) ? unseal(key, sealed, fieldContext(secret, name)) : undefined;
    if (!plaintext) {
      return undefined;
    }
    values.set(name, plaintext.toString());
    plaintext.fill(0);
  }
  return values;
}

/** Decrypts stored fields of a secret that was looked up while unlocked. */
export function readFields(vault: Vault, secret: Secret, names: readonly string[]): Map<string, string> {
  const values = openFields(vault, secret, names);
  if (!values) {
    throw tamperedSecret(secret.id);
  }
  return values;
}

/** Throws unless every live secret decrypts. */
export async function requireReadableSecrets(vault: Vault): Promise<void> {
  vault.requireUnlocked();
  await overAllSecrets(vault, (row) => {
    if (row.deletedAt === 0) {
      const secret = checkedSecret(vault, row);
      readFields(vault, secret, secret.metadata.fields);
    }
  });
}
