/** Writing a secret's rows. Sealing is apart from storing, so that bulk work can seal outside its transaction. */

import { randomBytes } from 'node:crypto';
import { type Proof, requireProof } from '../presence/proof.ts';
import { seal } from '../vault/cipher.ts';
import type { Keys, Vault } from '../vault/vault.ts';
import { keysOf } from '../vault/vault.ts';
import { pruneVersions } from './history.ts';
import { requireSecret } from './lookup.ts';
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

/** `versions` are oldest first, and the last of them is `secret`. Nothing is stored yet. */
export function sealSecret(
  vault: Vault,
  secret: Secret,
  versions: readonly [Secret, ReadonlyMap<string, string>][],
): SealedSecret {
  const keys = keysOf(vault);
  return {
    row: signedRow(keys, secret),
    versions: versions.map(([each, values]) => sealVersion(keys, each, values)),
  };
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
    vault.sql('DELETE FROM versions WHERE uid = ? AND version >= ?').run(row.uid, first.version);
  }
  for (const { uid, version, metadata, fields } of versions) {
    vault.sql('INSERT INTO versions VALUES (?, ?, ?)').run(uid, version, metadata);
    for (const [name, sealed] of fields) {
      vault.sql('INSERT INTO fields VALUES (?, ?, ?, ?)').run(uid, version, name, sealed);
    }
  }
  if (first) {
    pruneVersions(vault, row.uid, row.version);
  }
}

/** Makes `secret`, with these values, the current version. */
export function writeVersion(vault: Vault, secret: Secret, values: ReadonlyMap<string, string>): Secret {
  const sealed = sealSecret(vault, secret, [[secret, values]]);
  vault.transaction(() => storeSecret(vault, sealed));
  return secret;
}

/** Stores a new secret, or with a proof takes the place of the one with its uid. Call in a transaction. */
export function storeSealedSecret(vault: Vault, sealed: SealedSecret, proof: Proof | undefined): void {
  if (proof !== undefined || vault.sql('SELECT 1 FROM secrets WHERE uid = ?').get(sealed.row.uid)) {
    requireProof(proof);
  }
  storeSecret(vault, sealed);
}

/** For what no version holds: the id, the state, and being deleted. */
export function writeRow(vault: Vault, secret: Secret, proof: Proof | undefined): Secret {
  requireProof(proof);
  storeSecret(vault, sealSecret(vault, secret, []));
  return secret;
}

/** Disabling only narrows access, so it needs no proof. */
export function disableSecret(vault: Vault, id: string): Secret {
  const current = requireSecret(vault, id);
  const disabled = { ...current, state: { ...current.state, disabled: true as const } };
  storeSecret(vault, sealSecret(vault, disabled, []));
  return disabled;
}
