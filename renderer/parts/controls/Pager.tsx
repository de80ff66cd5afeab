import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from './IconButton.tsx';

export const PAGE_ROWS = 50;

interface Props {
  /** From 0. */
  page: number;
  hasMore: boolean;
  onPrevious(): void;
  onNext(): void;
}

export function Pager({ page, hasMore, onPrevious, onNext }: Props): ReactNode {
  if (page === 0 && !hasMore) {
    return null;
  }
  return (
    <div className="inline">
      <span className="muted small grow">Page {page + 1}</span>
      <IconButton
        icon={ChevronLeft}
        repeats
        label="Previous page"
        disabled={page === 0}
        onClick={onPrevious}
      />
      <IconButton icon={ChevronRight} repeats label="Next page" disabled={!hasMore} onClick={onNext} />
    </div>
  );
}
