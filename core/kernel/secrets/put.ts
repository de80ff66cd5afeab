/** Adding a secret, and writing its next version. */

import { type Proof, requireProof } from '../presence/proof.ts';
import type { Vault } from '../vault/vault.ts';
import type { SecretChange } from './changes.ts';
import { changedFields, metadataAfter } from './changes.ts';
import { readFields } from './decrypt.ts';
import type { Secret, SecretState } from './rows.ts';
import { newUid, withMetadata, writeVersion } from './writes.ts';

/** Each with a copy, since the caller can change the object that it holds. */
const justAdded = new WeakMap<Secret, Secret>();

/**
 * Adds a secret. A reference to another store takes a proof, and so does the next version of a secret. Every field is
 * then sealed again, since each is bound to the metadata.
 */
export function putSecret(
  vault: Vault,
  change: SecretChange,
  current: Secret | undefined,
  { name, pid, started }: SecretState['createdBy'],
  proof: Proof | undefined,
): Secret {
  if (current || change.references?.length) {
    requireProof(proof);
  }
  const metadata = { ...metadataAfter(change, current), updatedBy: name };
  const changed = changedFields(change, current);
  const untouched = metadata.fields.filter((field) => !changed.has(field));
  const kept = current ? readFields(vault, current, untouched) : [];
  const identity = {
    uid: current?.uid ?? newUid(),
    id: change.id,
    version: (current?.version ?? 0) + 1,
    deletedAt: 0,
    state: current?.state ?? { createdAt: metadata.updatedAt, createdBy: { name, pid, started } },
  };
  const secret = writeVersion(vault, withMetadata(identity, metadata), new Map([...kept, ...changed]));
  if (!current) {
    justAdded.set(secret, structuredClone(secret));
  }
  return secret;
}

/** Reads back a secret that `putSecret` has just returned. Its caller gave the values, so it learns nothing. */
export function readBack(vault: Vault, added: Secret): Map<string, string> {
  const original = justAdded.get(added);
  if (!original) {
    throw new TypeError('Only a secret that was just added can be read back.');
  }
  justAdded.delete(added);
  return readFields(vault, original, original.metadata.fields);
}
