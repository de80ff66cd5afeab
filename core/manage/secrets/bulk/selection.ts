/** Many secrets, fixed before the proof. Whatever matches only later is not among them. */

import type { SecretRow, Vault } from '../../../kernel/api.ts';
import {
  changedMeanwhile,
  findRow,
  idsForPrompt,
  mapInSlices,
  matchingRows,
  noSuchSecret,
} from '../../../kernel/api.ts';
import { Failure } from '../../../protocol/errors.ts';
import { isGlob } from '../../../protocol/references.ts';
import { counted, visible } from '../../../protocol/text.ts';

const MOST_LISTED = 100;
const MOST_LISTED_OF_FOLDER = 5;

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

/** Every id, or for a long selection its size in each folder. Not for a change that says where a secret may go. */
export function describeSelection(ids: string[]): string {
  if (ids.length <= MOST_LISTED) {
    return visible(ids.join(', '));
  }
  const byFolder = new Map<string, string[]>();
  for (const id of ids) {
    const folder = id.slice(0, id.indexOf('/') + 1);
    const members = byFolder.get(folder) ?? [];
    members.push(id);
    byFolder.set(folder, members);
  }
  const parts = [...byFolder].map(([folder, members]) =>
    members.length <= MOST_LISTED_OF_FOLDER
      ? members.join(', ')
      : `${counted(members.length, 'secret')} ${folder ? `under ${folder}` : 'in no folder'}`,
  );
  return parts.length > MOST_LISTED ? idsForPrompt(ids) : visible(parts.join('; '));
}
