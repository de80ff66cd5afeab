import type { ReactNode } from 'react';
import { actionName } from '../../core/display/action-names.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { chartEdges, columnsOf, type Filter } from './filter.ts';

const DAY = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });

export function Chart({ filter }: { filter: Filter }): ReactNode {
  const columns = columnsOf(filter);
  const { data } = useQuery({ ...columns, edges: chartEdges(filter, new Date()) }, async (params) => ({
    edges: params.edges.map(Date.parse),
    counts: await call('audit.count', params),
  }));
  const { edges = [], counts = [] } = data ?? {};
  const highest = Math.max(1, ...counts);
  const total = counts.reduce((sum, count) => sum + count, 0).toLocaleString();
  const period = data ? DAY.formatRange(edges[0] ?? 0, (edges.at(-1) ?? 1) - 1) : '';
  const caption = `${columns.action ? actionName(columns.action) : 'Values used'}: ${total}`;
  return (
    <figure className="chart">
      <figcaption className="inline small">
        <strong className="grow">{caption}</strong>
        <span className="muted">{period}</span>
      </figcaption>
      <div className="bars" role="img" aria-label={`By day: ${counts.join(', ')}`}>
        {counts.map((count, bar) => (
          <div key={edges[bar]} title={`${DAY.format(edges[bar])}: ${count.toLocaleString()}`}>
            <div data-empty={count === 0} style={{ height: `${(100 * count) / highest}%` }} />
          </div>
        ))}
      </div>
    </figure>
  );
}
