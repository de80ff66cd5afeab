import { type ReactNode, useState } from 'react';
import { PAGE_ROWS, Pager } from '../controls/Pager.tsx';

/** One page of a list that the page holds whole. */
export function usePaged<Item>(items: Item[]): { shown: Item[]; page: number; pager: ReactNode } {
  const [wanted, setPage] = useState(0);
  const lastPage = Math.max(0, Math.ceil(items.length / PAGE_ROWS) - 1);
  const page = Math.min(wanted, lastPage);
  return {
    page,
    shown: items.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS),
    pager: (
      <Pager
        page={page}
        hasMore={page < lastPage}
        onPrevious={() => setPage(page - 1)}
        onNext={() => setPage(page + 1)}
      />
    ),
  };
}
