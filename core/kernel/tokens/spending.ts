/** What a token has spent in a calendar month, kept right while the date jumps to another month and back. */
import * as z from 'zod';

export const spending = z.object({
  month: z.string(),
  /** In millionths of a US dollar. */
  micros: z.number(),
  /** The months that the date has lately left, each with what to add to `micros` if the date returns there. */
  offsets: z.record(z.string(), z.number()).optional(),
});

export type Spending = z.infer<typeof spending>;

export function monthOf(date: number): string {
  return new Date(date).toISOString().slice(0, 7);
}

/**
 * A later month starts at zero. An earlier month takes the sum along, so setting the date back refills nothing.
 * A return to a month that was left restores its sum, plus what was spent in between.
 */
export function spendingIn(month: string, current: Spending): Spending {
  if (month === current.month) {
    return current;
  }
  const offset = current.offsets?.[month];
  if (offset === undefined && month > current.month) {
    return { month, micros: 0, offsets: { [current.month]: current.micros } };
  }
  const change = offset ?? 0;
  const others = Object.entries({ ...current.offsets, [current.month]: 0 })
    .filter(([other]) => other !== month)
    .map(([other, otherOffset]) => [other, otherOffset - change] as const);
  return { month, micros: current.micros + change, offsets: Object.fromEntries(others) };
}

/** Takes back a sum that was set aside in `month`. */
export function refunded(current: Spending, month: string, micros: number): Spending {
  if (current.month <= month) {
    return { ...current, micros: current.micros - micros };
  }
  const offset = current.offsets?.[month];
  return offset === undefined
    ? current
    : { ...current, offsets: { ...current.offsets, [month]: offset - micros } };
}
