import type { Vault } from '../vault/vault.ts';

/**
 * The next request id. The count is kept in the file, so that an approval typed for an old request cannot
 * land on a new one after a restart. `highestSeen` keeps an edited file from repeating a live id.
 */
export function nextRequestId(vault: Vault, highestSeen: number): number {
  const stored = String(vault.sql("SELECT value FROM meta WHERE name = 'last_request'").pluck().get());
  const next = Math.max(/^\d{1,12}$/.test(stored) ? Number(stored) : 0, highestSeen) + 1;
  vault.sql("INSERT OR REPLACE INTO meta VALUES ('last_request', ?)").run(String(next));
  return next;
}
