/** What the window's list asks for. Only the secrets in an answer are read and checked. */
import type { HandlersOf, Vault } from '../../../kernel/api.ts';
import { findRow, listedView, noSuchSecret } from '../../../kernel/api.ts';
import { groupsOf, type ListRow } from '../../../protocol/methods/browsing.ts';
import type { Input, Output } from '../../../protocol/methods.ts';
import type { SecretView } from '../../../protocol/views.ts';
import { currentIndex, type Entry, matcherFor, tally } from './metadata-index.ts';
import { type OutlineRow, outlineOf } from './outline.ts';

type Page = Output<'secrets.browse'>;

function viewOf(vault: Vault, { id }: Entry): SecretView {
  const row = findRow(vault, id);
  if (!row) {
    throw noSuchSecret(id);
  }
  return listedView(vault, row);
}

function listRow(vault: Vault, { entry, group, level, position, parent }: OutlineRow): ListRow {
  const nesting = { level, position, siblings: parent.children, parentRow: parent.row };
  return entry
    ? { kind: 'secret', secret: viewOf(vault, entry), ...nesting }
    : { kind: 'group', path: group.path, count: group.count, isCollapsed: group.isCollapsed, ...nesting };
}

function nearestSecret(vault: Vault, rows: OutlineRow[], near: number): Page['nearest'] {
  const next = rows.findIndex(({ entry }, row) => entry && row >= near);
  const row = next >= 0 ? next : rows.findLastIndex(({ entry }) => entry);
  const entry = rows[row]?.entry;
  return entry ? { secret: viewOf(vault, entry), row } : null;
}

function browse(vault: Vault, { view, offset, limit, current, near }: Input<'secrets.browse'>): Page {
  const index = currentIndex(vault);
  const { rows, matches } = outlineOf(index, view);
  const wanted = current === undefined ? undefined : index.byId.get(current);
  const row = wanted ? rows.findIndex(({ entry }) => entry === wanted) : -1;
  return {
    rows: rows.slice(offset, offset + limit).map((each) => listRow(vault, each)),
    rowCount: rows.length,
    matches: matches.length,
    tags: index.tags,
    types: index.types,
    current: wanted
      ? { secret: viewOf(vault, wanted), isMatch: matcherFor(view)(wanted), row: row < 0 ? null : row }
      : null,
    nearest: nearestSecret(vault, rows, near),
  };
}

function select(vault: Vault, { view, group, rows: range }: Input<'secrets.select'>): string[] {
  const { rows, matches } = outlineOf(currentIndex(vault), view);
  const entries = range
    ? rows.slice(Math.min(...range), Math.max(...range) + 1).flatMap(({ entry }) => entry ?? [])
    : matches;
  return entries.map(({ id }) => id).filter((id) => group === undefined || groupsOf(id).includes(group));
}

function summarize(vault: Vault, ids: string[]): Output<'secrets.summarize'> {
  const { byId } = currentIndex(vault);
  const entries = [...new Set(ids)].flatMap((id) => byId.get(id) ?? []);
  return {
    missing: ids.filter((id) => !byId.has(id)),
    tags: tally(entries.flatMap(({ tags }) => tags)),
    withRules: entries.filter(({ hasRules }) => hasRules).length,
    eachUse: entries.filter(({ isEachUse }) => isEachUse).length,
  };
}

export const browseMethods: HandlersOf<'secrets.browse' | 'secrets.select' | 'secrets.summarize'> = {
  'secrets.browse': { handle: ({ file }, input) => browse(file.open(), input) },
  'secrets.select': { handle: ({ file }, input) => ({ ids: select(file.open(), input) }) },
  'secrets.summarize': { handle: ({ file }, { ids }) => summarize(file.open(), ids) },
};
