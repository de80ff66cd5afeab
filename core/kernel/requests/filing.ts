/** Putting a request in the human's queue. */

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
    events.emit('filed', requestViewOf(kernel, request));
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

/** Once a secret is stored, nobody should type it again. Each other `ask` for it becomes a request for it. */
export function turnAsksIntoRequests({ file, session }: Kernel, ids: string[]): void {
  const vault = file.open();
  for (const request of session.requests.pending()) {
    const [item] = request.items;
    if (item?.toSupply && ids.includes(item.id)) {
      const { id, fields, level, toSupply } = item;
      const filing = { ...request, items: [itemToSupply(vault, { id, fields, level, type: toSupply.type })] };
      request.warnings = warningsFor(vault, session.approvals.restrictions, filing);
      request.items = withSuggestions(vault, filing, request.warnings);
    }
  }
}
