import type { Clock } from '../clock.ts';
import { pendingItems, Requests } from '../requests/queue.ts';
import { Approvals } from './approvals.ts';

/** The user's one shared session: the requests that agents have filed and the grants that came of them. */
export class Session {
  readonly requests = new Requests();
  readonly approvals: Approvals;
  exists = false;

  constructor(clock: Clock) {
    this.approvals = new Approvals(clock);
  }

  open(): void {
    this.exists = true;
  }

  clear(): void {
    this.approvals.removeGrants(() => true);
  }

  close(): void {
    this.clear();
    this.requests.dropAll('The session was closed.');
    this.exists = false;
  }

  /** Ends a token's approvals and its pending requests. */
  forgetToken(id: string): void {
    this.approvals.remove(
      ({ holder }) =>
        (holder.kind === 'token' ? holder.tokenId : holder.kind === 'agent' && holder.agent.remote?.id) ===
        id,
    );
    const own = this.requests.pending().filter(({ caller }) => caller.remote?.id === id);
    this.requests.deny(own.flatMap(pendingItems), 'Its token has ended.');
  }

  /** Ends their grants, and takes their items out of pending requests. */
  forgetSecrets(uids: readonly string[]): void {
    const gone = new Set(uids);
    this.approvals.removeGrants(({ uid }) => gone.has(uid));
    this.requests.removeSecrets(gone);
  }
}
