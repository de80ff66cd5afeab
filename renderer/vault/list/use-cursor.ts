/** The list's keyboard and pointer, as the ARIA pattern for a tree with many selected items has them. */
import { type KeyboardEvent, type MouseEvent, useEffect, useRef, useState } from 'react';
import type { ListRow } from '../../../core/protocol/methods/browsing.ts';
import type { Output } from '../../../core/protocol/methods.ts';
import { call } from '../../bridge.ts';
import { announceFailure } from '../../parts/notices/Announcement.tsx';
import { hasCommandKey } from '../../parts/shortcuts.ts';
import {
  clearSelection,
  openBulkSheet,
  setSelection,
  toggleSelected,
  useSelection,
} from '../bulk/selection.ts';
import { useEditing } from '../editor/editing.ts';
import { isOfPresentView, type Rows } from './use-rows.ts';
import { setCollapsed, useListView } from './view.ts';

export interface Cursor {
  /** The row that keys act on. */
  index: number | undefined;
  onKeyDown(event: KeyboardEvent): void;
  /** The up and down arrows in the search box, which pass over the groups. */
  stepToSecret(step: number): void;
  onClick(event: MouseEvent, index: number): void;
  toggle(index: number): void;
  selectAll(): void;
}

/** The cursor may rest on a group, while the last secret's page stays open. */
interface RestingGroup {
  path: string;
  besideId: string | undefined;
}

const PAGE_STEP = 10;
const STEPS: Record<string, number> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: PAGE_STEP,
  PageUp: -PAGE_STEP,
  Home: Number.NEGATIVE_INFINITY,
  End: Number.POSITIVE_INFINITY,
};

async function idsOf(part: { group?: string; rows?: [number, number] }): Promise<string[]> {
  return (await call('secrets.select', { view: useListView.getState(), ...part })).ids;
}

function cursorIndex({ page, shown }: Rows, group: string | undefined): number | undefined {
  const loaded = page?.rows.findIndex((row) =>
    row.kind === 'group' ? row.path === group : group === undefined && row.secret.id === shown?.id,
  );
  if (page && loaded !== undefined && loaded >= 0) {
    return page.asked.offset + loaded;
  }
  return group === undefined ? (page?.current?.row ?? undefined) : undefined;
}

export function useCursor(rows: Rows): Cursor {
  const { page, shown, virtualizer } = rows;
  const [group, setGroup] = useState<RestingGroup>();
  const index = cursorIndex(rows, group?.besideId === shown?.id ? group?.path : undefined);
  /** These two are ahead of `index` and `group` until the last key has been drawn. */
  const position = useRef(0);
  const lastGroup = useRef<RestingGroup>(undefined);
  /** Where a range starts, and what was selected before it. */
  const anchor = useRef<{ row: number; kept: ReadonlySet<string> }>(undefined);
  const queue = useRef(Promise.resolve());

  // The cursor also moves by a search, or when rows come and go. A drawing that a key has overtaken must not move it back.
  useEffect(() => {
    const showsLastKey = group === lastGroup.current && shown?.id === useEditing.getState().selectedId;
    if (showsLastKey && index !== undefined && isOfPresentView(page)) {
      position.current = index;
    }
  });

  // A range is counted in rows, which mean nothing in another view, or once its selection has gone.
  useEffect(() => {
    const forget = (): void => {
      anchor.current = undefined;
    };
    const stops = [
      useListView.subscribe(forget),
      useSelection.subscribe(({ ids }) => ids.size === 0 && forget()),
    ];
    return () => {
      for (const stop of stops) {
        stop();
      }
    };
  }, []);

  /** Keys take effect in the order in which they were pressed, though some must wait for an answer. */
  function inTurn(work: () => Promise<void> | void): void {
    queue.current = queue.current.then(work).catch(announceFailure);
  }

  function browse(offset: number): Promise<Output<'secrets.browse'>> {
    return call('secrets.browse', { view: useListView.getState(), offset, limit: 1 });
  }

  async function rowAt(offset: number): Promise<ListRow | undefined> {
    const loaded = isOfPresentView(page) ? rows.loadedRow(offset) : undefined;
    return loaded ?? (await browse(offset)).rows[0];
  }

  async function lastRow(): Promise<number> {
    return (page && isOfPresentView(page) ? page : await browse(0)).rowCount - 1;
  }

  async function moveTo(wanted: number): Promise<ListRow | undefined> {
    const target = Math.max(0, Math.min(await lastRow(), wanted));
    const row = await rowAt(target);
    position.current = target;
    lastGroup.current =
      row?.kind === 'group' ? { path: row.path, besideId: useEditing.getState().selectedId } : undefined;
    setGroup(lastGroup.current);
    if (row?.kind === 'secret') {
      rows.open(row.secret.id, target);
    }
    virtualizer.scrollToIndex(target);
    return row;
  }

  async function extendTo(target: number): Promise<void> {
    const start = anchor.current ?? { row: position.current, kept: useSelection.getState().ids };
    await moveTo(target);
    setSelection([...start.kept, ...(await idsOf({ rows: [start.row, position.current] }))]);
    anchor.current = start;
    const firstRow = Math.min(start.row, position.current);
    useSelection.setState({ range: { endId: useEditing.getState().selectedId, firstRow } });
  }

  async function toggle(target: number): Promise<void> {
    const row = await moveTo(target);
    if (row) {
      toggleSelected(row.kind === 'secret' ? [row.secret.id] : await idsOf({ group: row.path }));
      anchor.current = undefined;
    }
  }

  async function activate(target: number): Promise<void> {
    const row = await moveTo(target);
    if (row?.kind === 'group') {
      setCollapsed(row.path, !row.isCollapsed);
    } else {
      clearSelection();
    }
  }

  /** With Ctrl, a click adds to the secret that is open, as in a file manager. */
  function addByClick(target: number): Promise<void> {
    if (useSelection.getState().ids.size === 0 && index !== undefined && index !== target) {
      setSelection(rows.loadedRow(index)?.kind === 'group' || !shown ? [] : [shown.id]);
    }
    return toggle(target);
  }

  async function moveRight(): Promise<void> {
    const row = await rowAt(position.current);
    if (row?.kind === 'group') {
      await (row.isCollapsed ? activate(position.current) : moveTo(position.current + 1));
    }
  }

  async function moveLeft(): Promise<void> {
    const row = await rowAt(position.current);
    if (row?.kind === 'group' && !row.isCollapsed) {
      setCollapsed(row.path, true);
    } else if (row && row.level > 1) {
      await moveTo(row.parentRow);
    }
  }

  function askToDelete(): void {
    const { ids } = useSelection.getState();
    const isOnSecret = shown && index !== undefined && rows.loadedRow(index)?.kind !== 'group';
    if (ids.size > 0 || isOnSecret) {
      openBulkSheet('delete', ids.size === 0 && shown ? [shown.id] : [...ids]);
    }
  }

  async function selectAll(): Promise<void> {
    setSelection(await idsOf({}));
    anchor.current = undefined;
  }

  async function step(by: number): Promise<void> {
    anchor.current = undefined;
    await moveTo(position.current + by);
  }

  function actionFor(event: KeyboardEvent): (() => Promise<void> | void) | undefined {
    const { key, shiftKey } = event;
    const by = STEPS[key];
    if (by !== undefined) {
      return shiftKey ? () => extendTo(position.current + by) : () => step(by);
    }
    if (hasCommandKey(event)) {
      return { a: selectAll, backspace: askToDelete }[key.toLowerCase()];
    }
    return {
      ArrowRight: moveRight,
      ArrowLeft: moveLeft,
      Enter: () => activate(position.current),
      ' ': () => toggle(position.current),
      Escape: clearSelection,
      Delete: askToDelete,
    }[key];
  }

  return {
    index,
    onKeyDown(event) {
      const action = actionFor(event);
      if (action) {
        event.preventDefault();
        inTurn(action);
      }
    },
    stepToSecret: (by) =>
      inTurn(async () => {
        const last = await lastRow();
        for (let row = position.current + by; row >= 0 && row <= last; row += by) {
          if ((await rowAt(row))?.kind === 'secret') {
            return step(row - position.current);
          }
        }
      }),
    onClick(event, target) {
      const withoutShift = hasCommandKey(event) ? addByClick : activate;
      const action = event.shiftKey ? extendTo : withoutShift;
      inTurn(() => action(target));
    },
    toggle: (target) => inTurn(() => toggle(target)),
    selectAll: () => inTurn(selectAll),
  };
}
