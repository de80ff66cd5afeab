/** Writing a secret's rows. Sealing is apart from storing, so that bulk work can seal outside its transaction. */
import { randomBytes } from 'node:crypto';
import { LIMITS } from '../../protocol/limits.ts';
import { seal } from '../vault/cipher.ts';
import type { Keys, Vault } from '../vault/vault.ts';
import { fieldContext, type Metadata, rowMac, type Secret, type SecretRow } from './rows.ts';

const UID_BYTES = 16;

export interface SealedVersion {
  uid: string;
  version: number;
  metadata: string;
  fields: [name: string, sealed: Buffer][];
}

/** The row of a secret, and versions to add to it. */
export interface SealedSecret {
  row: SecretRow;
  versions: SealedVersion[];
}

export function newUid(): string {
  return randomBytes(UID_BYTES).toString('hex');
}

export function withMetadata(secret: Omit<Secret, 'metadata' | 'metadataText'>, metadata: Metadata): Secret {
  return { ...secret, metadata, metadataText: JSON.stringify(metadata) };
}

export function signedRow(
  keys: Keys,
  { uid, id, version, deletedAt, state, metadataText }: Secret,
): SecretRow {
  const row = { uid, id, version, deletedAt, state: JSON.stringify(state), metadata: metadataText };
  return { ...row, mac: rowMac(keys, row) };
}

export function sealVersion(keys: Keys, secret: Secret, values: ReadonlyMap<string, string>): SealedVersion {
  const fields = [...values].map(([name, value]): [string, Buffer] => {
    const plaintext = Buffer.from(value);
    const sealed = seal(keys.fields, plaintext, fieldContext(secret, name));
    plaintext.fill(0);
    return [name, sealed];
  });
  return { uid: secret.uid, version: secret.version, metadata: secret.metadataText, fields };
}

export function sealSecret(keys: Keys, secret: Secret, values: ReadonlyMap<string, string>): SealedSecret {
  return { row: signedRow(keys, secret), versions: [sealVersion(keys, secret, values)] };
}

/** Call in a transaction. Versions past the limit go, the oldest first. */
export function storeSecret(vault: Vault, { row, versions }: SealedSecret): void {
  vault.secretWrites += 1;
  vault
    .sql(
      `INSERT INTO secrets VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (uid) DO UPDATE SET id = excluded.id,
       version = excluded.version, deleted_at = excluded.deleted_at, state = excluded.state, mac = excluded.mac`,
    )
    .run(row.uid, row.id, row.version, row.deletedAt, row.state, row.mac);
  const [first] = versions;
  if (first && first.version > 1) {
    vault
      .sql('DELETE FROM versions WHERE uid = ? AND (version <= ? OR version >= ?)')
      .run(row.uid, row.version - LIMITS.versionsKept, first.version);
  }
  for (const { uid, version, metadata, fields } of versions) {
    vault.sql('INSERT INTO versions VALUES (?, ?, ?)').run(uid, version, metadata);
    for (const [name, sealed] of fields) {
      vault.sql('INSERT INTO fields VALUES (?, ?, ?, ?)').run(uid, version, name, sealed);
    }
  }
}

/** Makes `secret`, with these values, the current version. */
export function writeVersion(vault: Vault, secret: Secret, values: ReadonlyMap<string, string>): Secret {
  const sealed = sealSecret(vault.keys, secret, values);
  vault.transaction(() => storeSecret(vault, sealed));
  return secret;
}

/** For what no version holds: the id, the state, and being deleted. */
export function writeRow(vault: Vault, secret: Secret): Secret {
  storeSecret(vault, { row: signedRow(vault.keys, secret), versions: [] });
  return secret;
}
