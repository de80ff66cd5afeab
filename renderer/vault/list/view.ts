/** How the list is filtered, sorted and folded. It outlives the screen, so a visit elsewhere keeps it. */
import { create } from 'zustand';
import { groupsOf, type ListView } from '../../../core/protocol/methods/browsing.ts';

type Filters = Pick<ListView, 'query' | 'tag' | 'type'>;

const NO_FILTERS: Filters = { query: '', tag: undefined, type: undefined };

export const useListView = create<ListView>(() => ({ ...NO_FILTERS, order: 'project', collapsed: [] }));

/** The groups that were collapsed before the present search began. */
let collapsedBeforeFilter: string[] = [];

export function isFiltered({ query, tag, type }: Filters): boolean {
  return query.trim() !== '' || tag !== undefined || type !== undefined;
}

/** A search opens all groups, so that none hides a match. They close again when it ends. */
export function setFilters(change: Partial<Filters>): void {
  const before = useListView.getState();
  if (!isFiltered(before)) {
    collapsedBeforeFilter = before.collapsed;
  }
  const collapsed = isFiltered({ ...before, ...change }) ? [] : collapsedBeforeFilter;
  useListView.setState({ ...change, collapsed });
}

export function clearFilters(): void {
  setFilters(NO_FILTERS);
}

export function setCollapsed(path: string, isCollapsed: boolean): void {
  const others = useListView.getState().collapsed.filter((each) => each !== path);
  useListView.setState({ collapsed: isCollapsed ? [...others, path] : others });
}

export function expandGroupsOf(id: string): void {
  for (const path of groupsOf(id)) {
    setCollapsed(path, false);
  }
}
