/** The matches of a view, sorted and grouped into the rows of the window's list. */
import { groupsOf, type ListView, NO_PROJECT } from '../../../protocol/methods/browsing.ts';
import { type Entry, type Index, matcherFor } from './metadata-index.ts';

interface Group {
  path: string;
  row: number;
  count: number;
  /** How many rows lie directly in it. */
  children: number;
  isCollapsed: boolean;
}

export type OutlineRow = { level: number; position: number; parent: Group } & (
  | { entry: Entry; group?: undefined }
  | { group: Group; entry?: undefined }
);

export interface Outline {
  matches: Entry[];
  rows: OutlineRow[];
}

interface Sorted {
  entry: Entry;
  paths: string[];
}

type Order = ListView['order'];

const { compare } = new Intl.Collator('en', { numeric: true });
const NEVER = Number.MAX_SAFE_INTEGER;

function byName({ entry: left }: Sorted, { entry: right }: Sorted): number {
  return compare(left.name, right.name) || compare(left.id, right.id);
}

/** Paths that differ never tie, though the collator takes `01/` for `1/`. A tie would split their groups. */
function byPath(left = '', right = ''): number {
  if (left === right) {
    return 0;
  }
  const projectsFirst = Number(left === NO_PROJECT) - Number(right === NO_PROJECT);
  return projectsFirst || compare(left, right) || (left < right ? -1 : 1);
}

const COMPARISONS: Record<Order, (left: Sorted, right: Sorted) => number> = {
  project: (left, right) => byPath(left.paths[0], right.paths[0]) || byPath(left.paths[1], right.paths[1]),
  name: () => 0,
  changed: (left, right) => right.entry.updatedAt - left.entry.updatedAt,
  expiry: (left, right) => (left.entry.expiresAt ?? NEVER) - (right.entry.expiresAt ?? NEVER),
};

/** Each order is sorted once for an index, and the last outline serves every scroll through it. */
const caches = new WeakMap<Index, { sorted: Map<Order, Sorted[]>; key?: string; outline?: Outline }>();

function sortedEntries({ entries }: Index, order: Order): Sorted[] {
  const hasGroups = order === 'project' && entries.some(({ id }) => id.includes('/'));
  return entries
    .map((entry) => ({ entry, paths: hasGroups ? groupsOf(entry.id) : [] }))
    .sort((left, right) => COMPARISONS[order](left, right) || byName(left, right));
}

function buildOutline(sorted: Sorted[], view: ListView): Outline {
  const isMatch = matcherFor(view);
  const collapsed = new Set(view.collapsed);
  const root: Group = { path: '', row: -1, count: 0, children: 0, isCollapsed: false };
  const latestAtDepth: Group[] = [];
  const matches: Entry[] = [];
  const rows: OutlineRow[] = [];
  for (const { entry, paths } of sorted) {
    if (!isMatch(entry)) {
      continue;
    }
    matches.push(entry);
    let parent = root;
    let level = 1;
    for (const path of paths) {
      if (parent.isCollapsed) {
        break;
      }
      let group = latestAtDepth[level];
      if (group?.path !== path) {
        group = { path, row: rows.length, count: 0, children: 0, isCollapsed: collapsed.has(path) };
        latestAtDepth[level] = group;
        parent.children += 1;
        rows.push({ group, level, position: parent.children, parent });
      }
      group.count += 1;
      parent = group;
      level += 1;
    }
    if (!parent.isCollapsed) {
      parent.children += 1;
      rows.push({ entry, level, position: parent.children, parent });
    }
  }
  return { matches, rows };
}

export function outlineOf(index: Index, view: ListView): Outline {
  const cache = caches.get(index) ?? { sorted: new Map<Order, Sorted[]>() };
  const key = JSON.stringify(view);
  if (cache.outline && cache.key === key) {
    return cache.outline;
  }
  const sorted = cache.sorted.get(view.order) ?? sortedEntries(index, view.order);
  const outline = buildOutline(sorted, view);
  caches.set(index, { sorted: cache.sorted.set(view.order, sorted), key, outline });
  return outline;
}
