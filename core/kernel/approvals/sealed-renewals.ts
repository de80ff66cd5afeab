/**
 * Stores a renewed value that arrives after the vault was locked. Before the renewal, a one-time key is sealed with
 * the vault's key. The one-time key outlives the lock and opens nothing else. See docs/vault-format.md.
 */
import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { parseJson } from '../../protocol/json.ts';
import { KEY_BYTES, seal, unseal } from '../vault/cipher.ts';
import { keysOf, type Vault } from '../vault/vault.ts';

const PREFIX = 'renewal:';
const renewalSchema = z.object({ name: z.string(), from: z.string(), to: z.string() });
const rowsSchema = z.array(z.object({ name: z.string(), value: z.string() }));

/** The field `name` changes from one value to another. */
export type RenewedField = z.output<typeof renewalSchema>;

export interface RenewalKey {
  key: Buffer;
  sealedKey: Buffer;
}

/** Needs an unlocked vault. */
export function newRenewalKey(vault: Vault, uid: string): RenewalKey {
  const key = randomBytes(KEY_BYTES);
  return { key, sealedKey: seal(keysOf(vault).records, key, ['renewal key', uid]) };
}

/** Works while the vault is locked. */
export function writeSealedRenewal(
  vault: Vault,
  uid: string,
  { key, sealedKey }: RenewalKey,
  renewal: RenewedField,
): void {
  const sealed = seal(key, Buffer.from(JSON.stringify(renewal)), ['renewal', uid]);
  const value = `${sealedKey.toString('hex')} ${sealed.toString('hex')}`;
  vault.transaction(() => vault.sql('INSERT OR REPLACE INTO meta VALUES (?, ?)').run(PREFIX + uid, value));
}

export function deleteSealedRenewal(vault: Vault, uid: string): void {
  if (vault.sql('SELECT 1 FROM meta WHERE name = ?').get(PREFIX + uid)) {
    vault.transaction(() => vault.sql('DELETE FROM meta WHERE name = ?').run(PREFIX + uid));
  }
}

/** By the secret's uid. Needs an unlocked vault, and leaves out any row that is not authentic. */
export function readSealedRenewals(vault: Vault): Map<string, RenewedField> {
  const rows = rowsSchema.parse(
    vault.sql('SELECT name, value FROM meta WHERE name GLOB ?').all(`${PREFIX}*`),
  );
  const renewals = new Map<string, RenewedField>();
  for (const { name, value } of rows) {
    const uid = name.slice(PREFIX.length);
    const [sealedKey, sealed] = value.split(' ').map((part) => Buffer.from(part, 'hex'));
    const key = sealedKey && unseal(keysOf(vault).records, sealedKey, ['renewal key', uid]);
    const plaintext = key && sealed && unseal(key, sealed, ['renewal', uid]);
    const { data } = renewalSchema.safeParse(plaintext && parseJson(plaintext.toString()));
    if (data) {
      renewals.set(uid, data);
    }
  }
  return renewals;
}
