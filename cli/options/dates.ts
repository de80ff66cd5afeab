/** Options that name a moment: a date, or a span from now. */
import type { Arguments } from '../parsing/arguments.ts';

const SPAN = /^(\d{1,9}(mo|[ywdhms]))+$/;
const SECONDS: Record<string, number> = { w: 7 * 86_400, d: 86_400, h: 3600, m: 60, s: 1 };
const LAST_TIME = Date.UTC(9999, 11, 31);

/** Months are those of the calendar. A day that the month lacks becomes its last. */
function shiftMonths(date: Date, months: number): void {
  const day = date.getDate();
  date.setMonth(date.getMonth() + months);
  if (date.getDate() !== day) {
    date.setDate(0);
  }
}

function fromNow(span: string, sign: 1 | -1): number {
  const date = new Date();
  for (const [, amount, unit = ''] of span.matchAll(/(\d+)(mo|[ywdhms])/g)) {
    if (unit === 'y' || unit === 'mo') {
      shiftMonths(date, sign * Number(amount) * (unit === 'y' ? 12 : 1));
    } else {
      date.setTime(date.getTime() + sign * Number(amount) * (SECONDS[unit] ?? 0) * 1000);
    }
  }
  return Number.isNaN(date.getTime()) ? sign * Infinity : date.getTime();
}

/** A date with no time is the start of that day here, as a person would mean it. */
function dateIn(text: string): number | undefined {
  const [, day, time] = /^(\d{4}-\d\d-\d\d)(?:[T ](.+))?$/.exec(text) ?? [];
  const parsed = new Date(`${day}T${time ?? '00:00'}`).getTime();
  return Number.isNaN(parsed) || !new Date(`${day}T00:00Z`).toISOString().startsWith(`${day}T`)
    ? undefined
    : parsed;
}

/**
 * In ISO 8601. With `age`, 12m is twelve months: nobody prunes a log by the minute, and the other reading
 * would erase nearly all of it.
 */
export function momentOption(
  args: Arguments,
  option: string,
  kind: 'ahead' | 'ago' | 'age',
): string | undefined {
  const text = args.get(option);
  if (text === undefined) {
    return undefined;
  }
  const time = SPAN.test(text)
    ? fromNow(kind === 'age' ? text.replace(/^(\d+y)?\d+m$/, '$&o') : text, kind === 'ahead' ? 1 : -1)
    : dateIn(text);
  if (time === undefined) {
    throw args.failure(
      `--${option} takes a duration such as 2h, 30d or 6mo, or a date such as 2026-01-31 or 2026-01-31T09:00Z.`,
    );
  }
  return new Date(Math.min(Math.max(0, time), LAST_TIME)).toISOString();
}
