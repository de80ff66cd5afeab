import { Failure } from '../../protocol/errors.ts';
import type { Exact } from '../../protocol/exact.ts';
import { parseSelection } from '../../protocol/selection.ts';
import type { Caller, ItemView, RequestView, Warning } from '../../protocol/views.ts';
import { agentKey } from '../callers/identify.ts';

export interface Item extends ItemView {
  /** Undefined for a secret that is yet to be supplied. */
  uid: string | undefined;
}

export interface Filing {
  requester: string;
  reason: string | null;
  command?: string | undefined;
  exact?: Exact | undefined;
  caller: Caller;
  items: Item[];
}

export interface AccessRequest extends Filing {
  id: number;
  filedAt: string;
  warnings: Warning[];
  askerExited?: true | undefined;
  decidedAt?: string | undefined;
  /** An item was removed because its secret was deleted, so the agent will not get all that it asked for. */
  lostAnItem?: boolean;
}

/** Decided requests stay for a while, for the agent that comes back to ask how it went. */
const DECIDED_KEPT = { local: 500, ofToken: 50 };
const MOST_LABELS = 1000;

export function noSuchRequest(id: number): Failure {
  const hint = 'Requests end with the session. See the current ones: agent-password requests list';
  return new Failure('not_found', `There is no request ${id}.`, hint);
}

export function pendingItems(request: AccessRequest): Item[] {
  return request.items.filter((item) => item.status === 'pending');
}

export function statusOf({ items, lostAnItem }: AccessRequest): RequestView['status'] {
  if (items.some((item) => item.status === 'pending')) {
    return 'pending';
  }
  return !lostAnItem && items.every((item) => item.status === 'approved') ? 'approved' : 'denied';
}

/** The human has not answered an item that was approved automatically, and so may still deny it. */
export function isDeniable({ status, granted }: Item): boolean {
  return (
    status === 'pending' ||
    (status === 'approved' && granted?.automatic === true && granted.holder === 'project')
  );
}

/** The open items that a selection names. Naming any other rejects the whole selection. */
export function selectItems(
  request: AccessRequest,
  selection: string,
  isOpen = (item: Item): boolean => item.status === 'pending',
): Item[] {
  const hint = `See its items: agent-password requests show ${request.id}`;
  const numbers = parseSelection(selection, request.items.at(-1)?.number ?? 0);
  if (!request.items.some(isOpen)) {
    const state = request.items.some(({ withdrawn }) => withdrawn) ? 'was withdrawn' : 'is already decided';
    throw new Failure('bad_input', `Request ${request.id} ${state}.`, hint);
  }
  if (numbers === 'all') {
    return statusOf(request) === 'pending' ? pendingItems(request) : request.items.filter(isOpen);
  }
  return numbers.map((number) => {
    const item = request.items.find((candidate) => candidate.number === number);
    if (!item || !isOpen(item)) {
      const state = item ? `is already ${item.status}` : 'was removed with its secret';
      throw new Failure('bad_input', `Item ${number} of request ${request.id} ${state}.`, hint);
    }
    return item;
  });
}

/** The queue. What a request asks for never changes after filing; only its items' statuses do. */
export class Requests {
  readonly #requests = new Map<number, AccessRequest>();
  readonly #waiters = new Set<() => void>();
  /** By agent, oldest first. */
  readonly #labels = new Map<string, string>();
  #highestId = 0;

  get highestId(): number {
    return this.#highestId;
  }

  all(): AccessRequest[] {
    return [...this.#requests.values()];
  }

  pending(): AccessRequest[] {
    return this.all().filter((request) => statusOf(request) === 'pending');
  }

  has(id: number): boolean {
    return this.#requests.has(id);
  }

  get(id: number): AccessRequest {
    const request = this.#requests.get(id);
    if (!request) {
      throw noSuchRequest(id);
    }
    return request;
  }

  /** Callers that the system cannot name are not told apart, so none of them gets another's label. */
  labelOf(caller: Caller): string {
    return this.#labels.get(agentKey(caller)) ?? caller.name;
  }

  add(request: AccessRequest): void {
    this.#highestId = Math.max(this.#highestId, request.id);
    this.#requests.set(request.id, request);
    this.#noteLabel(request);
    this.#wake();
    const { remote } = request.caller;
    const decided = this.all().filter(
      (candidate) => statusOf(candidate) !== 'pending' && candidate.caller.remote?.id === remote?.id,
    );
    for (const old of decided.slice(0, -(remote ? DECIDED_KEPT.ofToken : DECIDED_KEPT.local))) {
      this.#requests.delete(old.id);
    }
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

  removeSecrets(uids: ReadonlySet<string | undefined>): void {
    for (const request of this.pending()) {
      const kept = request.items.filter((item) => !uids.has(item.uid) || item.status === 'denied');
      request.lostAnItem ||= kept.length < request.items.length;
      request.items = kept;
    }
    this.#wake();
  }

  /** Forgets every request. Those who wait for one learn that it was denied, and why. */
  dropAll(note: string): void {
    this.withdraw(this.all().flatMap(pendingItems), note);
    this.#requests.clear();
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
    for (const request of this.#requests.values()) {
      request.decidedAt ??= statusOf(request) === 'pending' ? undefined : new Date().toISOString();
    }
    for (const check of this.#waiters) {
      check();
    }
  }
}
