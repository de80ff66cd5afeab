/** The earlier versions of a secret. */
import * as z from 'zod';
import { Failure } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { VersionView } from '../../protocol/views.ts';
import { tampered } from '../vault/failures.ts';
import { parseRow, type Vault } from '../vault/vault.ts';
import { findRow, openFields } from './lookup.ts';
import { metadataSchema, type Secret } from './rows.ts';
import { type SealedSecret, storeSecret, withMetadata, writeVersion } from './writes.ts';

const versionRows = z.array(z.object({ version: z.int(), metadata: z.string() }));

export function damagedVersion({ id }: Secret): Failure {
  return tampered(
    `An earlier version of ${id}`,
    `Erase its earlier versions, which keeps the current one: agent-password secret purge ${id} --history`,
  );
}

/**
 * The secret as it was at each kept version, oldest first, or undefined for one that is malformed. Only
 * opening its fields shows that an earlier version's metadata is authentic.
 */
export function versionsOf(vault: Vault, secret: Secret): (Secret | undefined)[] {
  const rows = vault
    .sql('SELECT version, metadata FROM versions WHERE uid = ? AND version < ? ORDER BY version')
    .all(secret.uid, secret.version);
  const earlier = parseRow(versionRows, rows, 'a version').map(({ version, metadata: metadataText }) => {
    const metadata = metadataSchema.safeParse(parseJson(metadataText)).data;
    return metadata && { ...secret, version, metadata, metadataText };
  });
  return [...earlier, secret];
}

export function historyOf(vault: Vault, secret: Secret): VersionView[] {
  return versionsOf(vault, secret)
    .filter((each) => each !== undefined)
    .map(({ version, metadata }) => ({
      version,
      current: version === secret.version,
      at: new Date(metadata.updatedAt).toISOString(),
      by: metadata.updatedBy ?? null,
      change: metadata.change ?? (version === 1 ? 'added' : 'changed'),
      fields: metadata.fields,
    }))
    .reverse();
}

export function earlierVersion(vault: Vault, secret: Secret, version: number): Secret {
  const found = versionsOf(vault, secret).find((each) => each?.version === version);
  const hint = `The last ${LIMITS.versionsKept} are kept. See them: agent-password secret history ${secret.id}`;
  if (!found) {
    throw new Failure('not_found', `The secret ${secret.id} has no version ${version}.`, hint);
  }
  if (found === secret) {
    throw new Failure('bad_input', `Version ${version} is the current version of ${secret.id}.`, hint);
  }
  return found;
}

/** The earlier content becomes a new version, so a rollback can itself be rolled back. */
export function rollBack(vault: Vault, current: Secret, earlier: Secret, updatedBy: string): Secret {
  const values = openFields(vault, earlier, earlier.metadata.fields);
  if (!values) {
    throw damagedVersion(current);
  }
  const metadata = {
    ...earlier.metadata,
    changedAt: earlier.metadata.changedAt ?? earlier.metadata.updatedAt,
    updatedAt: Date.now(),
    updatedBy,
    change: `rolled back to ${earlier.version}`,
  };
  return writeVersion(vault, withMetadata({ ...current, version: current.version + 1 }, metadata), values);
}

/** In a daily copy even the current version may be an earlier one, so `kept` takes the place of them all. */
export function purgeHistory(vault: Vault, kept: SealedSecret): void {
  const { uid, id } = kept.row;
  const stored = vault.sql('DELETE FROM secrets WHERE uid = ?').run(uid).changes > 0;
  if (stored && !findRow(vault, id)) {
    storeSecret(vault, kept);
  }
}
