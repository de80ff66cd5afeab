/** Fetches the rows in view, and keeps the human's place while the vault changes under them. */
import { useVirtualizer, type Virtualizer } from '@tanstack/react-virtual';
import { type RefObject, useEffect, useLayoutEffect, useRef, useState } from 'react';
import type { Failure } from '../../../core/protocol/errors.ts';
import { LIMITS } from '../../../core/protocol/limits.ts';
import type { ListRow, ListView } from '../../../core/protocol/methods/browsing.ts';
import type { Output } from '../../../core/protocol/methods.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { call } from '../../bridge.ts';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { useSelection } from '../bulk/selection.ts';
import { selectSecret, useEditing } from '../editor/editing.ts';
import { clearFilters, expandGroupsOf, useListView } from './view.ts';

export interface Page extends Output<'secrets.browse'> {
  asked: { view: ListView; offset: number; current: string | undefined };
}

/** Where the open secret was last seen. If it leaves the list, whatever is then in its row opens. */
interface Place {
  id: string | undefined;
  row: number;
}

export interface Rows {
  page: Page | undefined;
  failure: Failure | undefined;
  /** The secret whose page is open. */
  shown: SecretView | undefined;
  scroller: RefObject<HTMLDivElement | null>;
  virtualizer: Virtualizer<HTMLDivElement, HTMLElement>;
  loadedRow(index: number): ListRow | undefined;
  /** Opens a secret that the human reached in the list, and so needs no finding. */
  open(id: string, row: number): void;
}

const USUAL_ROW_HEIGHT = 50;
const PINNED_FOLDER_HEIGHT = 46;
/** Rows are fetched in whole steps, with one to spare on each side. */
const FETCH_STEP = 15;

function filtersOf({ collapsed: _collapsed, ...filters }: ListView): string {
  return JSON.stringify(filters);
}

export function isOfPresentView(page: Page | undefined): boolean {
  return JSON.stringify(page?.asked.view) === JSON.stringify(useListView.getState());
}

function spanAround(first: number, last: number): { offset: number; limit: number } {
  const offset = Math.max(0, Math.floor(first / FETCH_STEP) - 1) * FETCH_STEP;
  const end = (Math.ceil(last / FETCH_STEP) + 1) * FETCH_STEP;
  return { offset, limit: Math.min(end - offset, LIMITS.itemsInRequest) };
}

function rowToKeep({ id, row }: Place): number {
  const { range } = useSelection.getState();
  return range && range.endId === id ? range.firstRow : row;
}

/** Acts on an answer that is up to date, and returns the new place. */
function settle(page: Page, place: Place, scrollTo: (row: number) => void): Place {
  const { current, nearest } = page;
  const isNewlyOpened = current !== null && current.secret.id !== place.id;
  if (isNewlyOpened && !current.isMatch) {
    clearFilters();
    return place;
  }
  if (isNewlyOpened && current.row === null) {
    expandGroupsOf(current.secret.id);
    return place;
  }
  if (current?.isMatch) {
    if (isNewlyOpened) {
      scrollTo(current.row ?? 0);
    }
    return { id: current.secret.id, row: current.row ?? place.row };
  }
  // The neighbour is opened by its id, so that a secret which an agent adds cannot take its place.
  selectSecret(nearest?.secret.id);
  if (nearest && nearest.row < place.row) {
    scrollTo(nearest.row);
  }
  return { id: nearest?.secret.id, row: nearest?.row ?? 0 };
}

export function useRows(): Rows {
  const view = useListView();
  const selectedId = useEditing((state) => state.selectedId);
  const scroller = useRef<HTMLDivElement>(null);
  const place = useRef<Place>({ id: undefined, row: 0 });
  const [span, setSpan] = useState(spanAround(0, FETCH_STEP));
  const settledFilters = useRef(filtersOf(view));

  const { data: page, failure } = useQuery({ view, ...span, current: selectedId }, async (asked) => {
    const near = filtersOf(asked.view) === settledFilters.current ? rowToKeep(place.current) : 0;
    return { asked, ...(await call('secrets.browse', { ...asked, near })) };
  });

  const virtualizer = useVirtualizer<HTMLDivElement, HTMLElement>({
    count: page?.rowCount ?? 0,
    getScrollElement: () => scroller.current,
    estimateSize: () => USUAL_ROW_HEIGHT,
    overscan: 4,
    scrollPaddingStart: PINNED_FOLDER_HEIGHT,
    useFlushSync: false,
  });

  const items = virtualizer.getVirtualItems();
  const { offset, limit } = spanAround(items[0]?.index ?? 0, Math.max(FETCH_STEP, items.at(-1)?.index ?? 0));
  useEffect(
    () =>
      setSpan((before) => (before.offset === offset && before.limit === limit ? before : { offset, limit })),
    [offset, limit],
  );

  useLayoutEffect(() => {
    if (!page || !isOfPresentView(page) || page.asked.current !== useEditing.getState().selectedId) {
      return;
    }
    if (filtersOf(page.asked.view) !== settledFilters.current) {
      settledFilters.current = filtersOf(page.asked.view);
      virtualizer.scrollToOffset(0);
      // A secret that still matches is found again in its new row.
      place.current = { id: page.current?.isMatch ? undefined : place.current.id, row: 0 };
    }
    place.current = settle(page, place.current, (row) => virtualizer.scrollToIndex(row));
  }, [page, virtualizer]);

  const listed = page?.rows.find((row) => row.kind === 'secret' && row.secret.id === selectedId);
  return {
    page,
    failure,
    shown: listed?.kind === 'secret' ? listed.secret : (page?.current ?? page?.nearest)?.secret,
    scroller,
    virtualizer,
    loadedRow: (index) => page?.rows[index - page.asked.offset],
    open(id, row) {
      place.current = { id, row };
      selectSecret(id);
    },
  };
}
