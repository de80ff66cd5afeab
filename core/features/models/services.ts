/** What the models keep between requests. */
import type { AccessToken, LeaseInvocation, SealedChange, Vault } from '../../kernel/api.ts';
import type { UsageRow } from '../../protocol/remote/models.ts';
import type { HttpServices } from '../http/plan.ts';
import { addUsage } from './records.ts';
import type { Routing } from './routing.ts';

/** Usage is added to its sealed record once for each commit, and not once for each call. */
export class PendingUsage implements SealedChange {
  #rows: UsageRow[] = [];

  add(row: UsageRow): void {
    this.#rows.push(row);
  }

  write(vault: Vault): void {
    addUsage(vault, this.#rows);
  }

  onCommitted(): void {
    this.#rows = [];
  }
}

export interface ModelServices extends HttpServices {
  routing: Routing;
  pendingUsage: PendingUsage;
}

export type ChatInvocation = LeaseInvocation<ModelServices> & { token: AccessToken };
