import { Failure } from './errors.ts';
import { counted, quoted } from './text.ts';

const UNITS = [
  { letter: 'd', name: 'day', seconds: 86_400 },
  { letter: 'h', name: 'hour', seconds: 3600 },
  { letter: 'm', name: 'minute', seconds: 60 },
  { letter: 's', name: 'second', seconds: 1 },
] as const;

export function isDuration(text: string): boolean {
  return /^(\d{1,9}[dhms])+$/.test(text);
}

/** Reads `90s`, `15m`, `1h30m` or `7d` as seconds. */
export function parseDuration(text: string): number {
  if (!isDuration(text)) {
    throw new Failure(
      'bad_input',
      `${quoted(text)} is not a duration.`,
      'Write a number and a unit, such as 90s, 15m, 1h30m or 7d.',
    );
  }
  let total = 0;
  for (const [, amount, letter] of text.matchAll(/(\d+)([dhms])/g)) {
    total += Number(amount) * (UNITS.find((unit) => unit.letter === letter)?.seconds ?? 0);
  }
  return total;
}

/** The two largest units of a duration, as in "1 hour 30 minutes". */
export function describeDuration(seconds: number): string {
  const parts: string[] = [];
  let rest = Math.ceil(seconds);
  for (const unit of UNITS) {
    if (rest >= unit.seconds) {
      parts.push(counted(Math.floor(rest / unit.seconds), unit.name));
      rest %= unit.seconds;
    }
  }
  return parts.slice(0, 2).join(' ') || '0 seconds';
}
