import type { Clock } from '../clock.ts';
import { pendingItems, Requests } from '../requests/queue.ts';
import { Grants } from './approvals.ts';

/** The user's one shared session: the requests that agents have filed and the grants that came of them. */
export class Session {
  readonly requests = new Requests();
  readonly grants: Grants;
  exists = false;

  constructor(clock: Clock) {
    this.grants = new Grants(clock);
  }

  open(): void {
    this.exists = true;
  }

  clear(): void {
    this.grants.remove(() => true);
  }

  close(): void {
    this.clear();
    this.requests.dropAll('The session was closed.');
    this.exists = false;
  }

  /** Ends a token's grants and its pending requests. */
  forgetToken(id: string): void {
    this.grants.remove(({ agent }) => agent?.remote?.id === id);
    const own = this.requests.pending().filter(({ caller }) => caller.remote?.id === id);
    this.requests.deny(own.flatMap(pendingItems), 'Its token has ended.');
  }

  /** Ends their grants, and takes their items out of pending requests. */
  forgetSecrets(uids: readonly string[]): void {
    const gone = new Set(uids);
    this.grants.remove((grant) => gone.has(grant.uid));
    this.requests.removeSecrets(gone);
  }
}
