import { SearchX, Tag } from 'lucide-react';
import type { ReactNode } from 'react';
import { quoted } from '../../../core/protocol/text.ts';
import { Centered } from '../../parts/layout/Centered.tsx';
import type { Page } from './use-rows.ts';
import { clearFilters, setFilters } from './view.ts';

export function NoMatches({ page }: { page: Page }): ReactNode {
  const { query, tag, type } = page.asked.view;
  const hasQuery = query.trim() !== '';
  const showAll = (
    <button type="button" onClick={clearFilters}>
      Show all secrets
    </button>
  );
  if (tag !== undefined && type === undefined && !hasQuery) {
    return (
      <Centered
        icon={Tag}
        title="No secret has this tag now"
        lead={`To use ${quoted(tag)} again, select some secrets and choose Tags.`}
      >
        {showAll}
      </Centered>
    );
  }
  return (
    <Centered
      icon={SearchX}
      title="Nothing matches"
      lead="Search looks at ids, titles, usernames, URLs and tags, and never at values."
    >
      {hasQuery && (tag ?? type) !== undefined && (
        <button type="button" onClick={() => setFilters({ tag: undefined, type: undefined })}>
          Search the whole vault
        </button>
      )}
      {showAll}
    </Centered>
  );
}
