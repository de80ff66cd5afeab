/** Many secrets, fixed before the proof. Whatever matches only later is not among them. */

import type { SecretRow, Vault } from '../../../kernel/api.ts';
import { changedMeanwhile, findRow, mapInSlices, matchingRows, noSuchSecret } from '../../../kernel/api.ts';
import { Failure } from '../../../protocol/errors.ts';
import { isGlob } from '../../../protocol/references.ts';

export async function selectedRows(
  vault: Vault,
  { ids, globs }: { ids: string[]; globs: string[] },
): Promise<SecretRow[]> {
  if (ids.length + globs.length === 0) {
    throw new Failure('bad_input', 'No secret is named.', "Give ids or globs, such as 'shop/*'.");
  }
  const found = await mapInSlices([...new Set([...ids, ...globs])], (pattern) => {
    const rows = isGlob(pattern) ? matchingRows(vault, pattern) : [findRow(vault, pattern) ?? []].flat();
    if (rows.length === 0) {
      throw isGlob(pattern)
        ? new Failure(
            'not_found',
            `No secret matches ${pattern}.`,
            'See what is stored: agent-password secrets list',
          )
        : noSuchSecret(pattern);
    }
    return rows;
  });
  return [...new Map(found.flat().map((row) => [row.id, row])).values()];
}

/** Call in the transaction, so that one changed secret calls the whole change off. */
export function requireUnchanged(vault: Vault, planned: SecretRow): void {
  const row = findRow(vault, planned.id);
  if (row?.uid !== planned.uid || row.metadata !== planned.metadata || !row.mac.equals(planned.mac)) {
    throw changedMeanwhile(planned.id);
  }
}
