/** How old a secret is and when it expires, in the words that lists, prompts and the window share. */
import { counted } from '../protocol/text.ts';

const DAY_SECONDS = 86_400;
const UNITS = [
  { name: 'year', seconds: 365 * DAY_SECONDS, from: 2 },
  { name: 'month', seconds: 30 * DAY_SECONDS, from: 3 },
  { name: 'day', seconds: DAY_SECONDS, from: 2 },
  { name: 'hour', seconds: 3600, from: 2 },
] as const;

/** From then on an expiry date is shown as a warning. */
const SOON_MS = 7 * DAY_SECONDS * 1000;

function roughly(milliseconds: number): string {
  const seconds = Math.max(0, milliseconds / 1000);
  const unit = UNITS.find((each) => seconds >= each.seconds * each.from);
  return counted(Math.round(seconds / (unit?.seconds ?? 60)), unit?.name ?? 'minute');
}

/** As in "3 days". */
export function describeAge(changedAt: string, now: number): string {
  return roughly(now - Date.parse(changedAt));
}

/** As in "expires in 3 days" or "expired 2 hours ago". */
export function describeExpiry(expiresAt: string, now: number): string {
  const left = Date.parse(expiresAt) - now;
  return left > 0 ? `expires in ${roughly(left)}` : `expired ${roughly(-left)} ago`;
}

export function expiryState(expiresAt: string, now: number): 'expired' | 'soon' | 'later' {
  const left = Date.parse(expiresAt) - now;
  if (left <= 0) {
    return 'expired';
  }
  return left <= SOON_MS ? 'soon' : 'later';
}

/** Of a secret's values. */
export function oldness(changedAt: string, now: number): string {
  return now - Date.parse(changedAt) < 60_000 ? 'new' : `${describeAge(changedAt, now)} old`;
}
