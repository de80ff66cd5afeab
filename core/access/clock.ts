import { uptime } from 'node:os';

/**
 * Milliseconds on three clocks. The date can be set back and the monotonic clock may stop during sleep,
 * but the time since boot does neither. A duration is over as soon as any of them says so.
 */
export interface Moment {
  date: number;
  monotonic: number;
  sinceBoot: number;
}

export type Clock = () => Moment;

export function systemClock(): Moment {
  return { date: Date.now(), monotonic: performance.now(), sinceBoot: uptime() * 1000 };
}

export function elapsed(from: Moment, to: Moment): number {
  return Math.max(to.date - from.date, to.monotonic - from.monotonic, to.sinceBoot - from.sinceBoot);
}
