import './spending.css';
import { ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Output } from '../../core/protocol/methods.ts';
import { counted } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Problem } from '../parts/notices/Problem.tsx';
import { amountText, breakdownOf, type Grouping, monthAfter } from './breakdown.ts';
import { DailyBars } from './DailyBars.tsx';
import { Totals } from './Totals.tsx';

const MONTH = new Intl.DateTimeFormat(undefined, { month: 'long', year: 'numeric', timeZone: 'UTC' });
const GROUPINGS: Grouping[] = ['token', 'model'];

function Usage({ usage: { month, rows }, by }: { usage: Output<'models.usage'>; by: Grouping }): ReactNode {
  const breakdown = breakdownOf(month, rows, by);
  const { total, measure, series } = breakdown;
  if (!total) {
    return (
      <div className="vacant">
        <strong>No calls in {MONTH.format(new Date(month))}</strong>
        <p className="muted">What the tokens under Access spend on models is charted here.</p>
      </div>
    );
  }
  return (
    <>
      <figure className="spending">
        <figcaption>
          <strong>{amountText(total[measure], measure)}</strong>{' '}
          <span className="muted small">
            {measure === 'cost'
              ? `for ${counted(total.calls, 'call')}, by the prices that you gave`
              : 'with no cost to show. Give a route prices to see what its later calls cost.'}
            {total.estimated > 0 && ` · ${total.estimated.toLocaleString('en-US')} estimated`}
          </span>
        </figcaption>
        <DailyBars breakdown={breakdown} />
      </figure>
      <Totals series={series} by={by} />
    </>
  );
}

export function Spending(): ReactNode {
  const [monthsBack, setMonthsBack] = useState(0);
  const [by, setBy] = useState<Grouping>('token');
  const month = monthAfter(new Date().toISOString().slice(0, 7), -monthsBack);
  const { data, failure } = useQuery({ month }, (params) => call('models.usage', params));
  return (
    <section className="titled" aria-label="Spending">
      <header className="inline">
        <h2 className="grow" aria-live="polite">
          Spending in {MONTH.format(new Date(data?.month ?? month))}
        </h2>
        <IconButton
          icon={ChevronLeft}
          repeats
          label="Previous month"
          onClick={() => setMonthsBack(monthsBack + 1)}
        />
        <IconButton
          icon={ChevronRight}
          repeats
          label="Next month"
          disabled={monthsBack === 0}
          onClick={() => setMonthsBack(monthsBack - 1)}
        />
        <div className="segments">
          {GROUPINGS.map((grouping) => (
            <button
              key={grouping}
              type="button"
              aria-pressed={grouping === by}
              onClick={() => setBy(grouping)}
            >
              By {grouping}
            </button>
          ))}
        </div>
      </header>
      <Problem failure={failure} />
      {data && <Usage usage={data} by={by} />}
    </section>
  );
}
