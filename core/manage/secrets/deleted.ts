/** Deleted secrets, which can be restored until they are purged. */
import {
  checkedSecret,
  listedView,
  type Proof,
  parseRow,
  SELECT_SECRETS,
  type SecretRow,
  secretRow,
  type Vault,
  writeRow,
} from '../../kernel/api.ts';
import { hasCode } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { DeletedView } from '../../protocol/views.ts';

const RESTORABLE_MS = LIMITS.daysToRestore * 24 * 3600 * 1000;
/** The most that a deletion's audit row is dated before the deletion. */
const AUDIT_ROW_LEAD_MS = 60_000;

export function restorableUntil(deletedAt: number): number {
  return deletedAt + RESTORABLE_MS;
}

export function isOverdue({ deletedAt }: { deletedAt: number }): boolean {
  return deletedAt > 0 && restorableUntil(deletedAt) <= Date.now();
}

/**
 * A deletion that seems long past may have been made while the date was wrong. If the log has it after a row of
 * the last 30 days, it is at least as recent as that row.
 */
function countedFrom(vault: Vault, { id, deletedAt }: SecretRow): number {
  if (!isOverdue({ deletedAt })) {
    return deletedAt;
  }
  const now = Date.now();
  const earlierRowAt = vault
    .sql(
      `SELECT at FROM (SELECT at, seq FROM audit WHERE at > :from AND at <= :now ORDER BY at LIMIT 1)
       WHERE seq < (SELECT max(seq) FROM audit INDEXED BY audit_by_secret
         WHERE secret = :id AND action = 'secret.delete' AND at BETWEEN :rowFrom AND :deletedAt)`,
    )
    .pluck()
    .get({ from: now - RESTORABLE_MS, now, id, rowFrom: deletedAt - AUDIT_ROW_LEAD_MS, deletedAt });
  return typeof earlierRowAt === 'number' ? earlierRowAt : deletedAt;
}

/** Verify the MAC before trusting `deleted_at`: an edit or a flipped bit can make a live secret look long deleted. */
export function isRowOverdue(vault: Vault, row: SecretRow): boolean {
  return isOverdue({ deletedAt: countedFrom(vault, row) }) && !listedView(vault, row).damaged;
}

/** Last deleted first, with those that are overdue and not yet purged. */
export function deletedRows(vault: Vault, glob: string): SecretRow[] {
  return vault
    .sql(`${SELECT_SECRETS} WHERE deleted_at <> 0 AND id GLOB ? ORDER BY deleted_at DESC`)
    .all(glob)
    .map((row) => parseRow(secretRow, row, 'a deleted secret'));
}

export function toDeletedView(vault: Vault, row: SecretRow): DeletedView {
  return {
    ...listedView(vault, row),
    deletedAt: new Date(row.deletedAt).toISOString(),
    restorableUntil: new Date(restorableUntil(countedFrom(vault, row))).toISOString(),
  };
}

/** Returns the time of deletion. A row that fails its check is not signed anew, which would vouch for it. */
export function deleteSecret(
  vault: Vault,
  row: SecretRow,
  proof: Proof | undefined,
  deletedAt = Date.now(),
): number {
  try {
    writeRow(vault, { ...checkedSecret(vault, row), deletedAt }, proof);
  } catch (error) {
    if (!hasCode(error, 'tampered', 'vault_newer')) {
      throw error;
    }
    vault.secretWrites += 1;
    vault.sql('UPDATE secrets SET deleted_at = ? WHERE uid = ?').run(deletedAt, row.uid);
  }
  return deletedAt;
}

export function purgeSecrets(vault: Vault, rows: readonly SecretRow[]): void {
  vault.secretWrites += 1;
  for (const { uid } of rows) {
    vault.sql('DELETE FROM secrets WHERE uid = ?').run(uid);
  }
}
