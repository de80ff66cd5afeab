/** The earlier versions of a secret. */
import * as z from 'zod';
import type { Failure } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { tampered } from '../vault/failures.ts';
import { parseRow, type Vault } from '../vault/vault.ts';
import { type Metadata, metadataSchema, type Secret } from './rows.ts';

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

/** The same for versions that differ only in their details. Values themselves are never compared, since history is public. */
export function valuesStamp({ changedAt, updatedAt, fields }: Metadata): string {
  return JSON.stringify([changedAt ?? updatedAt, fields]);
}

/** Keeps the last ten versions, and the last version of each of the last ten values, so that no edit of a tag costs a value. */
export function pruneVersions(vault: Vault, uid: string, current: number): void {
  if (current <= LIMITS.versionsKept) {
    return;
  }
  const rows = vault
    .sql('SELECT version, metadata FROM versions WHERE uid = ? ORDER BY version DESC')
    .all(uid);
  const stamps = new Set<string>();
  for (const { version, metadata: text } of parseRow(versionRows, rows, 'a version')) {
    const metadata = metadataSchema.safeParse(parseJson(text)).data;
    const stamp = metadata && valuesStamp(metadata);
    if (stamp !== undefined && !stamps.has(stamp) && stamps.size < LIMITS.versionsKept) {
      stamps.add(stamp);
    } else if (version <= current - LIMITS.versionsKept) {
      vault.sql('DELETE FROM versions WHERE uid = ? AND version = ?').run(uid, version);
    }
  }
}
