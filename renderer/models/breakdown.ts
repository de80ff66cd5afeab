/** A month's usage as the chart and its table show it. Days and months are in UTC, as budgets are. */
import { dollars } from '../../core/display/tokens-and-models.ts';
import { totalsOf } from '../../core/display/usage-totals.ts';
import type { UsageRow } from '../../core/protocol/remote/models.ts';
import { counted } from '../../core/protocol/text.ts';

export type Grouping = 'token' | 'model';
export type Measure = 'cost' | 'calls';

/** The series past these share one more colour. */
const OWN_COLOURS = 5;

export interface Series {
  name: string;
  colour: number;
  total: UsageRow;
}

export interface Day {
  day: string;
  amount: number;
  /** In the order of the series. */
  parts: { name: string; colour: number; amount: number }[];
}

export interface Breakdown {
  /** Calls, where nothing had a price. */
  measure: Measure;
  /** Undefined for a month with no calls. */
  total: UsageRow | undefined;
  /** Largest first. */
  series: Series[];
  days: Day[];
}

export function monthAfter(month: string, months: number): string {
  const date = new Date(month);
  date.setUTCMonth(date.getUTCMonth() + months);
  return date.toISOString().slice(0, 7);
}

function daysOf(month: string): string[] {
  const length = new Date(Date.parse(monthAfter(month, 1)) - 1).getUTCDate();
  return Array.from({ length }, (_, index) => `${month}-${String(index + 1).padStart(2, '0')}`);
}

export function amountText(amount: number, measure: Measure): string {
  return measure === 'cost' ? dollars(amount) : counted(amount, 'call');
}

export function breakdownOf(month: string, rows: UsageRow[], by: Grouping): Breakdown {
  const measure = rows.some(({ cost }) => cost > 0) ? 'cost' : 'calls';
  const series = totalsOf(rows, (row) => row[by])
    .sort((left, right) => right.cost - left.cost || right.calls - left.calls)
    .map((total, rank) => ({ name: total[by], colour: Math.min(rank, OWN_COLOURS), total }));
  const amounts = new Map(
    totalsOf(rows, (row) => `${row.day} ${row[by]}`).map((row) => [`${row.day} ${row[by]}`, row[measure]]),
  );
  const days = daysOf(month).map((day) => {
    const parts = series
      .map(({ name, colour }) => ({ name, colour, amount: amounts.get(`${day} ${name}`) ?? 0 }))
      .filter(({ amount }) => amount > 0);
    return { day, parts, amount: parts.reduce((sum, { amount }) => sum + amount, 0) };
  });
  return { measure, total: totalsOf(rows, () => '')[0], series, days };
}
