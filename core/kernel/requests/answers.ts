/** How each request was answered, and who waits to hear of it. An item's status gives no access. */

import type { Caller } from '../../protocol/views.ts';
import { agentKey } from '../callers/identify.ts';
import { type AccessRequest, type Item, pendingItems, Queue, statusOf } from './queue.ts';

/** Decided requests stay for a while, for the agent that comes back to ask how it went. */
const DECIDED_KEPT = { local: 500, ofToken: 50 };

const MOST_LABELS = 1000;

/** The human has not answered an item that was approved automatically, and so may still deny it. */
export function isDeniable({ status, granted }: Item): boolean {
  return (
    status === 'pending' ||
    (status === 'approved' && granted?.automatic === true && granted.holder === 'project')
  );
}

export class Requests extends Queue {
  readonly #waiters = new Set<() => void>();
  /** By agent, oldest first. */
  readonly #labels = new Map<string, string>();

  override add(request: AccessRequest): void {
    super.add(request);
    this.#noteLabel(request);
    this.#wake();
    const { remote } = request.caller;
    const decided = this.all().filter(
      (candidate) => statusOf(candidate) !== 'pending' && candidate.caller.remote?.id === remote?.id,
    );
    for (const old of decided.slice(0, -(remote ? DECIDED_KEPT.ofToken : DECIDED_KEPT.local))) {
      this.forget(old.id);
    }
  }

  /** Callers that the system cannot name are not told apart, so none of them gets another's label. */
  labelOf(caller: Caller): string {
    return this.#labels.get(agentKey(caller)) ?? caller.name;
  }

  approve(answers: readonly { item: Item; granted: NonNullable<Item['granted']> }[]): void {
    for (const { item, granted } of answers) {
      item.status = 'approved';
      item.granted = granted;
    }
    this.#wake();
  }

  deny(items: readonly Item[], note: string | undefined): void {
    for (const item of items) {
      item.status = 'denied';
      item.granted = undefined;
      item.note = note;
    }
    this.#wake();
  }

  /** Ends the items with no answer from the human. */
  withdraw(items: readonly Item[], note: string | undefined): void {
    for (const item of items) {
      item.withdrawn = true;
    }
    this.deny(items, note);
  }

  /** Ends the items for which the human typed no value. */
  leaveEmpty(items: readonly Item[]): void {
    for (const item of items) {
      item.leftEmpty = true;
    }
    this.deny(items, undefined);
  }

  override removeSecrets(uids: ReadonlySet<string | undefined>): void {
    super.removeSecrets(uids);
    this.#wake();
  }

  /** Forgets every request. Those who wait for one learn that it was denied, and why. */
  dropAll(note: string): void {
    this.withdraw(this.all().flatMap(pendingItems), note);
    for (const { id } of this.all()) {
      this.forget(id);
    }
  }

  /** Resolves when the request is decided, the time is up or the waiter has gone. */
  wait(request: AccessRequest, milliseconds: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#waiters.delete(check);
        signal.removeEventListener('abort', finish);
        resolve();
      };
      const check = (): void => {
        if (signal.aborted || statusOf(request) !== 'pending') {
          finish();
        }
      };
      const timer = setTimeout(finish, milliseconds);
      this.#waiters.add(check);
      signal.addEventListener('abort', finish);
      check();
    });
  }

  #noteLabel({ caller, requester }: AccessRequest): void {
    if (caller.verified && !caller.remote) {
      this.#labels.delete(agentKey(caller));
      this.#labels.set(agentKey(caller), requester);
    }
    for (const key of [...this.#labels.keys()].slice(0, -MOST_LABELS)) {
      this.#labels.delete(key);
    }
  }

  #wake(): void {
    for (const request of this.all()) {
      request.decidedAt ??= statusOf(request) === 'pending' ? undefined : new Date().toISOString();
    }
    for (const check of this.#waiters) {
      check();
    }
  }
}
