import type { ReactNode } from 'react';
import { describeExpiry, expiryState } from '../../core/display/ages.ts';
import { dateText } from './time.ts';

export function Expiry({ at, now }: { at: string; now: number }): ReactNode {
  return (
    <span className="expiry" data-state={expiryState(at, now)} title={dateText(at)}>
      {describeExpiry(at, now)}
    </span>
  );
}
