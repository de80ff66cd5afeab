/** Search as you type, over metadata only. The index is rebuilt after a write, and a page stops at its end. */
import * as z from 'zod';
import type { Vault } from '../../kernel/api.ts';
import { findRow, listedView, matchingRows } from '../../kernel/api.ts';
import { parseJson } from '../../protocol/json.ts';
import type { Input, Output } from '../../protocol/methods.ts';

interface Entry {
  id: string;
  tags: string[];
  text: string;
}

interface Index {
  stamp: string;
  entries: Entry[];
  tags: string[];
}

const MOST_TAGS = 200;
const words = z.string().catch('');
/** Unchecked, which is enough to find a row. What is shown of it is checked. */
const searchable = z
  .object({ title: words, service: words, username: words, url: words, tags: z.array(words).catch([]) })
  .catch({ title: '', service: '', username: '', url: '', tags: [] });

const indexes = new WeakMap<Vault, Index>();

function folded(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/\p{Mn}/gu, '')
    .toLowerCase();
}

function buildIndex(vault: Vault, stamp: string): Index {
  const uses = new Map<string, number>();
  const entries = matchingRows(vault, '*').map(({ id, metadata }) => {
    const { tags, ...rest } = searchable.parse(parseJson(metadata ?? ''));
    for (const tag of tags) {
      uses.set(tag, (uses.get(tag) ?? 0) + 1);
    }
    return { id, tags, text: folded([id, ...Object.values(rest), ...tags].join('\n')) };
  });
  entries.sort((left, right) => (left.text < right.text ? -1 : 1));
  const commonest = [...uses].sort((left, right) => right[1] - left[1]).slice(0, MOST_TAGS);
  return { stamp, entries, tags: commonest.map(([tag]) => tag).sort() };
}

function currentIndex(vault: Vault): Index {
  // data_version moves when another connection writes.
  const stamp = `${vault.secretWrites}/${vault.sql('PRAGMA data_version').pluck().get()}`;
  const cached = indexes.get(vault);
  const index = cached?.stamp === stamp ? cached : buildIndex(vault, stamp);
  indexes.set(vault, index);
  return index;
}

export function searchSecrets(vault: Vault, input: Input<'secrets.search'>): Output<'secrets.search'> {
  const { entries, tags } = currentIndex(vault);
  const { tag, offset, limit } = input;
  const terms = folded(input.query).split(/\s+/).filter(Boolean);
  const ids: string[] = [];
  for (const entry of entries) {
    if ((tag === undefined || entry.tags.includes(tag)) && terms.every((term) => entry.text.includes(term))) {
      ids.push(entry.id);
    }
    if (ids.length > offset + limit) {
      break;
    }
  }
  const rows = ids.slice(offset, offset + limit).flatMap((id) => findRow(vault, id) ?? []);
  return { secrets: rows.map((row) => listedView(vault, row)), more: ids.length > offset + limit, tags };
}
