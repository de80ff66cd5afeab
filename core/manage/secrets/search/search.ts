/** One page of matches. The search stops at the end of the page. */
import type { Vault } from '../../../kernel/api.ts';
import { findRow, listedView } from '../../../kernel/api.ts';
import type { Input, Output } from '../../../protocol/methods.ts';
import { currentIndex, matcherFor } from './metadata-index.ts';

export function searchSecrets(vault: Vault, input: Input<'secrets.search'>): Output<'secrets.search'> {
  const { entries, tags } = currentIndex(vault);
  const { offset, limit } = input;
  const isMatch = matcherFor(input);
  const ids: string[] = [];
  for (const entry of entries) {
    if (isMatch(entry)) {
      ids.push(entry.id);
    }
    if (ids.length > offset + limit) {
      break;
    }
  }
  const rows = ids.slice(offset, offset + limit).flatMap((id) => findRow(vault, id) ?? []);
  return {
    secrets: rows.map((row) => listedView(vault, row)),
    more: ids.length > offset + limit,
    tags: tags.map(({ name }) => name),
  };
}
