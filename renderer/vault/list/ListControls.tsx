import { Plus, Search } from 'lucide-react';
import type { KeyboardEvent, ReactNode } from 'react';
import { LIMITS } from '../../../core/protocol/limits.ts';
import type { ListView } from '../../../core/protocol/methods/browsing.ts';
import { shortened, visible } from '../../../core/protocol/text.ts';
import { selectSecret, startAdding } from '../editor/editing.ts';
import { lookOf } from '../templates.ts';
import type { Cursor } from './use-cursor.ts';
import type { Page, Rows } from './use-rows.ts';
import { setFilters, useListView } from './view.ts';

const ORDER_NAMES: Record<ListView['order'], string> = {
  project: 'By project',
  name: 'By name',
  changed: 'Last changed',
  expiry: 'By expiry',
};

const ARROW_STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

interface FilterProps {
  label: string;
  all: string;
  counts: Page['tags'];
  value: string | undefined;
  nameOf(value: string): string;
  onChange(value: string | undefined): void;
}

/** The chosen value stays among the options when its last secret has gone, since it still filters the list. */
function Filter({ label, all, counts, value, nameOf, onChange }: FilterProps): ReactNode {
  const isListed = value === undefined || counts.some(({ name }) => name === value);
  const options = isListed ? counts : [{ name: value, count: 0 }, ...counts];
  return (
    <select
      aria-label={label}
      data-active={value !== undefined}
      value={value ?? ''}
      onChange={(event) => onChange(event.target.value || undefined)}
    >
      <option value="">{all}</option>
      {options.map(({ name, count }) => (
        <option key={name} value={name}>
          {shortened(visible(nameOf(name)), LIMITS.tagLength)} ({count.toLocaleString()})
        </option>
      ))}
    </select>
  );
}

export function ListControls({ rows, cursor }: { rows: Rows; cursor: Cursor }): ReactNode {
  const { query, tag, type, order } = useListView();

  function search(text: string): void {
    // Typing opens the first match. Emptying the box keeps what was found.
    if (text !== '') {
      selectSecret(undefined);
    }
    setFilters({ query: text });
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = ARROW_STEPS[event.key];
    if (event.nativeEvent.isComposing) {
      return;
    }
    if (step) {
      event.preventDefault();
      cursor.stepToSecret(step);
    } else if (event.key === 'Enter') {
      rows.scroller.current?.focus();
    }
  }

  return (
    <search className="list-controls">
      <div className="inline">
        <div className="search-box grow">
          <Search size={15} />
          <input
            type="search"
            aria-label="Search"
            placeholder="Search"
            // biome-ignore lint/a11y/noAutofocus: searching is what the human came to this screen for
            autoFocus
            spellCheck={false}
            maxLength={LIMITS.idLength}
            value={query}
            onChange={(event) => search(event.target.value)}
            onKeyDown={onKeyDown}
          />
        </div>
        <button
          type="button"
          className="primary add"
          aria-label="New secret"
          title="New secret"
          onClick={() => startAdding()}
        >
          <Plus size={18} />
        </button>
      </div>
      <div className="list-filters">
        <Filter
          label="Tag"
          all="All tags"
          counts={rows.page?.tags ?? []}
          value={tag}
          nameOf={(name) => name}
          onChange={(value) => setFilters({ tag: value })}
        />
        <Filter
          label="Type of secret"
          all="All types"
          counts={rows.page?.types ?? []}
          value={type}
          nameOf={(name) => lookOf(name).name}
          onChange={(value) => setFilters({ type: value })}
        />
        <select
          aria-label="Sort"
          value={order}
          onChange={(event) => useListView.setState({ order: event.target.value as ListView['order'] })}
        >
          {Object.entries(ORDER_NAMES).map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </select>
      </div>
    </search>
  );
}
