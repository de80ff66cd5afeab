/** The metadata of all secrets, in memory, for search as you type. It is rebuilt after a write. */
import * as z from 'zod';
import type { SecretRow, Vault } from '../../../kernel/api.ts';
import { matchingRows } from '../../../kernel/api.ts';
import { parseJson } from '../../../protocol/json.ts';

export interface Entry {
  id: string;
  /** Its title, or else the last part of its id. */
  name: string;
  type: string;
  tags: string[];
  hasRules: boolean;
  isEachUse: boolean;
  updatedAt: number;
  expiresAt: number | undefined;
  /** All that a query may match, folded. */
  text: string;
}

export interface Count {
  name: string;
  count: number;
}

export interface Index {
  stamp: string;
  entries: Entry[];
  byId: Map<string, Entry>;
  tags: Count[];
  types: Count[];
}

export interface Filter {
  query: string;
  tag?: string | undefined;
  type?: string | undefined;
}

const MOST_COUNTED = 200;
const words = z.string().catch('');

/** Unchecked, which is enough to find a row. What is shown of it is checked. */
const searchable = z.object({
  type: words,
  title: words,
  service: words,
  username: words,
  url: words,
  tags: z.array(words).catch([]),
  rules: z.unknown().optional(),
  approve: z.unknown().optional(),
  updatedAt: z.number().catch(0),
  expiresAt: z.number().optional().catch(undefined),
});

const indexes = new WeakMap<Vault, Index>();

function folded(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/\p{Mn}/gu, '')
    .toLowerCase();
}

function entryOf({ id, metadata }: SecretRow): Entry {
  const found = searchable.safeParse(parseJson(metadata ?? '')).data ?? searchable.parse({});
  const { type, title, service, username, url, tags, updatedAt, expiresAt } = found;
  return {
    id,
    name: title && title !== id ? title : id.slice(id.lastIndexOf('/') + 1),
    type,
    tags,
    hasRules: found.rules !== undefined,
    isEachUse: found.approve === 'each-use',
    updatedAt,
    expiresAt,
    text: folded([id, title, service, username, url, ...tags].join('\n')),
  };
}

/** The commonest names, in alphabetical order. */
export function tally(names: string[]): Count[] {
  const counts = new Map<string, number>();
  for (const name of names.filter(Boolean)) {
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return [...counts]
    .map(([name, count]) => ({ name, count }))
    .sort((left, right) => right.count - left.count)
    .slice(0, MOST_COUNTED)
    .sort((left, right) => (left.name < right.name ? -1 : 1));
}

function buildIndex(vault: Vault, stamp: string): Index {
  const entries = matchingRows(vault, '*').map(entryOf);
  entries.sort((left, right) => (left.text < right.text ? -1 : 1));
  return {
    stamp,
    entries,
    byId: new Map(entries.map((entry) => [entry.id, entry])),
    tags: tally(entries.flatMap(({ tags }) => tags)),
    types: tally(entries.map(({ type }) => type)),
  };
}

export function currentIndex(vault: Vault): Index {
  // data_version moves when another connection writes.
  const stamp = `${vault.secretWrites}/${vault.sql('PRAGMA data_version').pluck().get()}`;
  const cached = indexes.get(vault);
  const index = cached?.stamp === stamp ? cached : buildIndex(vault, stamp);
  indexes.set(vault, index);
  return index;
}

/** Every word of the query must be somewhere in the metadata. Case and accents do not count. */
export function matcherFor({ query, tag, type }: Filter): (entry: Entry) => boolean {
  const terms = folded(query).split(/\s+/).filter(Boolean);
  return (entry) =>
    (tag === undefined || entry.tags.includes(tag)) &&
    (type === undefined || entry.type === type) &&
    terms.every((term) => entry.text.includes(term));
}
