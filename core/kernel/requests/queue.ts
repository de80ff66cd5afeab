import { Failure } from '../../protocol/errors.ts';
import type { Exact } from '../../protocol/exact.ts';
import { parseSelection } from '../../protocol/selection.ts';
import type { Caller, ItemView, RequestView, Warning } from '../../protocol/views.ts';

/** The only parts of an item that may change. */
type Answer = 'status' | 'granted' | 'note' | 'withdrawn' | 'leftEmpty';

export interface Item extends Readonly<Omit<ItemView, Answer>>, Pick<ItemView, Answer> {
  /** Undefined for a secret that is yet to be supplied. */
  readonly uid: string | undefined;
}

export interface Filing {
  readonly requester: string;
  readonly reason: string | null;
  readonly command?: string | undefined;
  readonly exact?: Exact | undefined;
  readonly caller: Caller;
  items: Item[];
}

export interface AccessRequest extends Filing {
  readonly id: number;
  filedAt: string;
  warnings: Warning[];
  askerExited?: true | undefined;
  decidedAt?: string | undefined;
  /** An item was removed because its secret was deleted, so the agent will not get all that it asked for. */
  lostAnItem?: boolean;
}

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
export class Queue {
  readonly #requests = new Map<number, AccessRequest>();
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

  add(request: AccessRequest): void {
    this.#highestId = Math.max(this.#highestId, request.id);
    this.#requests.set(request.id, request);
  }

  forget(id: number): void {
    this.#requests.delete(id);
  }

  removeSecrets(uids: ReadonlySet<string | undefined>): void {
    for (const request of this.pending()) {
      const kept = request.items.filter((item) => !uids.has(item.uid) || item.status === 'denied');
      request.lostAnItem ||= kept.length < request.items.length;
      request.items = kept;
    }
  }
}
