import './activity.css';
import { type ReactNode, useState } from 'react';
import { call } from '../bridge.ts';
import { PAGE_ROWS, Pager } from '../parts/controls/Pager.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { Chart } from './Chart.tsx';
import { ExportLog } from './ExportLog.tsx';
import { Filters } from './Filters.tsx';
import { columnsOf, type Filter, isUsable, NO_FILTER, periodOf } from './filter.ts';
import { PruneLog } from './PruneLog.tsx';
import { Rows } from './Rows.tsx';
import { Verdict } from './Verdict.tsx';

export function ActivityScreen(): ReactNode {
  const [typed, setTyped] = useState(NO_FILTER);
  /** The last filter that made sense, since "shop/" is typed on the way to an id. */
  const [filter, setFilter] = useState(NO_FILTER);
  /** The last row of each earlier page. */
  const [cursors, setCursors] = useState<{ seq: number; at: string }[]>([]);
  const { data, failure } = useQuery(
    { ...columnsOf(filter), ...periodOf(filter), after: cursors.at(-1), limit: PAGE_ROWS + 1 },
    (params) => call('audit.list', params),
  );
  const [sheet, setSheet] = useState<'export' | 'prune'>();
  const closeSheet = (): void => setSheet(undefined);
  const rows = data?.slice(0, PAGE_ROWS) ?? [];
  const last = rows.at(-1);

  function change(next: Filter): void {
    setTyped(next);
    if (isUsable(next)) {
      setFilter(next);
      setCursors([]);
    }
  }

  return (
    <section className="screen activity" aria-label="Activity">
      <header>
        <h1 className="grow">Activity</h1>
        <Verdict />
        <button type="button" onClick={() => setSheet('export')}>
          Export…
        </button>
        <button type="button" onClick={() => setSheet('prune')}>
          Prune…
        </button>
      </header>
      <Chart filter={filter} />
      <Filters filter={typed} onChange={change} />
      <Problem failure={failure} />
      {data?.length === 0 ? (
        <div className="stack no-rows">
          <p className="muted">Nothing matches these filters. A secret is matched by its whole id.</p>
          <button type="button" onClick={() => change(NO_FILTER)}>
            Clear the filters
          </button>
        </div>
      ) : (
        <Rows key={cursors.length} rows={rows} />
      )}
      <Pager
        page={cursors.length}
        hasMore={(data?.length ?? 0) > PAGE_ROWS}
        onPrevious={() => setCursors(cursors.slice(0, -1))}
        onNext={() =>
          last && last.seq !== cursors.at(-1)?.seq && setCursors([...cursors, { seq: last.seq, at: last.at }])
        }
      />
      {sheet === 'export' && <ExportLog onClose={closeSheet} />}
      {sheet === 'prune' && <PruneLog onClose={closeSheet} />}
    </section>
  );
}
