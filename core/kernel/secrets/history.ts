/** The earlier versions of a secret. */
import * as z from 'zod';
import type { Failure } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { tampered } from '../vault/failures.ts';
import { parseRow, type Vault } from '../vault/vault.ts';
import { metadataSchema, type Secret } from './rows.ts';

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
