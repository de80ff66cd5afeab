/** The secrets that one action will change. They are held as ids, so a later match never joins them. */
import { create } from 'zustand';
import type { RulesDraft } from '../../rules/editing.ts';

type SheetKind = 'tags' | 'rules' | 'share' | 'delete';

interface Selection {
  ids: ReadonlySet<string>;
  /** The last range: the secret that it ended on, and its topmost row, which is the place to keep if it goes. */
  range: { endId: string | undefined; firstRow: number } | undefined;
  /** An open sheet keeps the ids that it was opened for. */
  sheet: { kind: SheetKind; ids: string[] } | undefined;
  /** Kept here, so that a lock does not lose what was typed. */
  rulesDraft: RulesDraft | undefined;
}

export const useSelection = create<Selection>(() => ({
  ids: new Set(),
  range: undefined,
  sheet: undefined,
  rulesDraft: undefined,
}));

export function setSelection(ids: Iterable<string>): void {
  useSelection.setState({ ids: new Set(ids) });
}

export function clearSelection(): void {
  useSelection.setState({ ids: new Set(), range: undefined });
}

export function deselect(ids: string[]): void {
  const dropped = new Set(ids);
  setSelection([...useSelection.getState().ids].filter((id) => !dropped.has(id)));
}

/** Selects them all, unless all are selected already. */
export function toggleSelected(ids: string[]): void {
  const selected = useSelection.getState().ids;
  if (ids.every((id) => selected.has(id))) {
    deselect(ids);
  } else {
    setSelection([...selected, ...ids]);
  }
}

export function openBulkSheet(kind: SheetKind, ids: string[]): void {
  useSelection.setState({ sheet: { kind, ids } });
}

export function closeBulkSheet(): void {
  useSelection.setState({ sheet: undefined, rulesDraft: undefined });
}
