/** Listing, restoring and erasing the earlier versions of a secret. */

import type { Metadata, SealedSecret, Secret } from '../../kernel/api.ts';
import {
  damagedVersion,
  findRow,
  type Proof,
  sealSecret,
  storeSealedSecret,
  type Vault,
  valuesStamp,
  versionsOf,
  withMetadata,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { VersionView } from '../../protocol/views.ts';

const ROLLED_BACK = 'rolled back to';
export const UNDID_IMPORT = 'undid the import of';

/** Whether a rollback or the undoing of an import wrote this version. */
export function isGoingBack({ change = '' }: Metadata): boolean {
  return change.startsWith(ROLLED_BACK) || change.startsWith(UNDID_IMPORT);
}

export function historyOf(vault: Vault, secret: Secret): VersionView[] {
  const newestFirst = versionsOf(vault, secret)
    .filter((each) => each !== undefined)
    .reverse();
  return newestFirst.map(({ version, metadata }, index) => ({
    version,
    current: version === secret.version,
    at: new Date(metadata.updatedAt).toISOString(),
    by: metadata.updatedBy ?? null,
    change: metadata.change ?? (version === 1 ? 'added' : 'changed'),
    fields: metadata.fields,
    hasOtherValues: valuesStamp(metadata) !== valuesStamp(newestFirst[index - 1]?.metadata ?? metadata),
  }));
}

export function earlierVersion(vault: Vault, secret: Secret, version: number): Secret {
  const found = versionsOf(vault, secret).find((each) => each?.version === version);
  const hint = `The last ${LIMITS.versionsKept} values are kept. See them: agent-password secret history ${secret.id}`;
  if (!found) {
    throw new Failure('not_found', `The secret ${secret.id} has no version ${version}.`, hint);
  }
  if (found === secret) {
    throw new Failure('bad_input', `Version ${version} is the current version of ${secret.id}.`, hint);
  }
  return found;
}

/** The present details with the earlier fields, and what belongs to those fields. */
export function withEarlierValues({ metadata: now }: Secret, { metadata: earlier }: Secret): Metadata {
  const { fields, labels, references, spelling, changedAt, updatedAt } = earlier;
  // A login's username is both a field and a detail, and the two must agree.
  const username = [...fields, ...now.fields].includes('username') ? earlier.username : now.username;
  return { ...now, fields, labels, references, spelling, username, changedAt, updatedAt };
}

/** The earlier values become a new version with the `restored` metadata, so a rollback can itself be rolled back. */
export function rollBack(
  vault: Vault,
  current: Secret,
  earlier: Secret,
  updatedBy: string,
  proof: Proof,
  restored: Metadata = earlier.metadata,
): Secret {
  const values = proof.openFields(vault, earlier, earlier.metadata.fields);
  if (!values) {
    throw damagedVersion(current);
  }
  const metadata = {
    ...restored,
    changedAt: earlier.metadata.changedAt ?? earlier.metadata.updatedAt,
    updatedAt: Date.now(),
    updatedBy,
    change: `${ROLLED_BACK} ${earlier.version}`,
  };
  const secret = withMetadata({ ...current, version: current.version + 1 }, metadata);
  storeSealedSecret(vault, sealSecret(vault, secret, [[secret, values]]), proof);
  return secret;
}

/** In a daily copy even the current version may be an earlier one, so `kept` takes the place of them all. */
export function purgeHistory(vault: Vault, kept: SealedSecret, proof: Proof): void {
  const { uid, id } = kept.row;
  const stored = vault.sql('DELETE FROM secrets WHERE uid = ?').run(uid).changes > 0;
  if (stored && !findRow(vault, id)) {
    storeSealedSecret(vault, kept, proof);
  }
}
