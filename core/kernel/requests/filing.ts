/** Putting a request in the human's queue. */

import { isFromWindow } from '../../display/askers.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import type { RequestView } from '../../protocol/views.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import { masked } from '../audit/call-log.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import type { Kernel } from '../kernel.ts';
import type { Vault } from '../vault/vault.ts';
import { findTwin, requireRoom } from './admission.ts';
import { coveredAs, coveredEvent } from './covered.ts';
import { itemToSupply } from './items.ts';
import { type AccessRequest, type Filing, type Item, statusOf } from './queue.ts';
import { withSuggestions } from './suggestions.ts';
import { requestViewOf } from './view.ts';
import { warningsFor } from './warnings.ts';

type Claims = Pick<Input<'secrets.request'>, 'requester' | 'reason' | 'command'> & Pick<Filing, 'exact'>;

/**
 * The next request id. The count is kept in the file, so that an approval typed for an old request cannot
 * land on a new one after a restart. `highestSeen` keeps an edited file from repeating a live id.
 */
function nextRequestId(vault: Vault, highestSeen: number): number {
  const stored = String(vault.sql("SELECT value FROM meta WHERE name = 'last_request'").pluck().get());
  const next = Math.max(/^\d{1,12}$/.test(stored) ? Number(stored) : 0, highestSeen) + 1;
  vault.sql("INSERT OR REPLACE INTO meta VALUES ('last_request', ?)").run(String(next));
  return next;
}

function fileRequest(kernel: Kernel, filing: Filing): AccessRequest {
  const { file, session, events, exits } = kernel;
  if (filing.items.some(({ status }) => status === 'pending')) {
    requireRoom(session.requests.pending(), filing.caller);
  }
  const vault = file.open();
  const { caller, requester, reason } = filing;
  const warnings = warningsFor(vault, session.approvals.restrictions, filing);
  const id = vault.transaction(() => {
    const request = nextRequestId(vault, session.requests.highestId);
    const rows = filing.items.map(({ id: secret, number, fields, level }) => {
      // The reason can be long, so only the first item's row carries it.
      const detail = { request, fields, level, reason: number === 1 ? reason : undefined };
      return callerEvent(caller, 'request.file', { secret, requester, detail });
    });
    const covered = filing.items.flatMap(({ id: secret, granted }) =>
      granted?.holder === 'project' ? [coveredEvent(filing, request, secret, granted)] : [],
    );
    appendAudit(vault, ...rows, ...covered);
    return request;
  });
  const items = withSuggestions(vault, filing, warnings);
  const request = { ...filing, items, id, filedAt: new Date().toISOString(), warnings };
  session.open();
  session.requests.add(request);
  if (statusOf(request) === 'pending') {
    exits.keepChecking();
    // The window approves its own request at once, or opens the panel for it.
    if (!isFromWindow(request)) {
      events.emit('filed', requestViewOf(kernel, request));
    }
  }
  events.emit('change');
  return request;
}

/** The approval stays bound to the real text, through the digest. */
function maskedClaims(
  call: Invocation,
  { requester = call.caller.name, reason, command, exact }: Claims,
): Omit<Filing, 'caller' | 'items'> {
  return {
    requester: masked(call, requester),
    reason: reason ? masked(call, reason) : null,
    command: command === undefined ? undefined : masked(call, command),
    exact: exact && { ...exact, facts: exact.facts.map(([label, text]) => [label, masked(call, text)]) },
  };
}

/** Identical pending requests from one caller are one request. */
export function submitRequest(call: Invocation, claims: Claims, asked: Item[]): RequestView {
  const { caller } = call;
  const kernel = kernelOf(call);
  const items = asked.map((item): Item => {
    const granted = coveredAs(kernel.session.approvals, { caller, exact: claims.exact }, item);
    return granted ? { ...item, status: 'approved', granted } : item;
  });
  const filing = { ...maskedClaims(call, claims), caller, items };
  return requestViewOf(
    kernel,
    findTwin(kernel.session.requests.pending(), filing) ?? fileRequest(kernel, filing),
  );
}

/**
 * The item as it would be filed now, if its secret or some of its fields have been stored since. Any agent can add a
 * secret, with rules of its own, while the human types. So no value is redirected into one that the human did not supply.
 */
function restated({ file }: Kernel, item: Item, suppliedIds: readonly string[]): Item | undefined {
  const { number, id, fields, level, toSupply, status } = item;
  if (!toSupply || status !== 'pending') {
    return undefined;
  }
  try {
    const now = { ...itemToSupply(file.open(), { id, fields, level, type: toSupply.type }), number };
    if (now.uid === item.uid) {
      return String(now.toSupply?.fields) === String(toSupply.fields) ? undefined : now;
    }
    const isRedirected = now.uid !== undefined && now.toSupply !== undefined && !suppliedIds.includes(id);
    return isRedirected ? undefined : now;
  } catch (error) {
    // A secret that is disabled or damaged must not hide the request. An approval of it names the fault.
    if (error instanceof Failure) {
      return undefined;
    }
    throw error;
  }
}

/** Once a value is stored, nobody should type it again, so an item that asks for it becomes a request for it. */
export function refreshAsks(
  kernel: Kernel,
  request: AccessRequest,
  suppliedIds: readonly string[] = [],
): void {
  const items = request.items.map((item) => restated(kernel, item, suppliedIds) ?? item);
  if (items.some((item, index) => item !== request.items[index])) {
    const vault = kernel.file.open();
    const filing = { ...request, items };
    request.warnings = warningsFor(vault, kernel.session.approvals.restrictions, filing);
    // The other items stay the same objects, since a proof for them may be under way.
    request.items = withSuggestions(vault, filing, request.warnings).map((fresh, index) => {
      const old = request.items[index];
      return old && old === items[index] ? old : fresh;
    });
  }
}
