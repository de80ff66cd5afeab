import { describeExpiry } from '../../protocol/ages.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Secret } from './rows.ts';

/** Checked when a secret is requested, approved and released. The human can still see and export it. */
export function requireUsable({ id, state, metadata: { expiresAt } }: Secret): void {
  if (state.disabled) {
    throw new Failure(
      'disabled',
      `The secret ${id} is disabled.`,
      `The human can enable it: agent-password secret enable ${id}`,
    );
  }
  if (expiresAt !== undefined && expiresAt <= Date.now()) {
    const date = new Date(expiresAt).toISOString();
    throw new Failure(
      'expired',
      `The secret ${id} ${describeExpiry(date, Date.now())}, at ${date}.`,
      `The human can replace it, or move the date: agent-password secret put ${id} --expires 30d`,
    );
  }
}
