/** Putting a request in the human's queue. */

import type { Input } from '../../protocol/methods.ts';
import type { RequestView } from '../../protocol/views.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { kernelOf, masked } from '../dispatch/invocation.ts';
import type { Kernel } from '../kernel.ts';
import type { Vault } from '../vault/vault.ts';
import { type AccessRequest, type Filing, type Item, statusOf, toRequestView } from './queue.ts';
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

function fileRequest({ file, session, events }: Kernel, filing: Filing): AccessRequest {
  session.requests.requireRoom(filing.caller);
  const vault = file.open();
  const { caller, requester, reason } = filing;
  const warnings = warningsFor(vault, filing);
  const id = vault.transaction(() => {
    const request = nextRequestId(vault, session.requests.highestId);
    const rows = filing.items.map(({ id: secret, number, fields, level }) => {
      // The reason can be long, so only the first item's row carries it.
      const detail = { request, fields, level, reason: number === 1 ? reason : undefined };
      return callerEvent(caller, 'request.file', { secret, requester, detail });
    });
    appendAudit(vault, ...rows);
    return request;
  });
  const request = { ...filing, id, filedAt: new Date().toISOString(), warnings };
  session.open();
  session.requests.add(request);
  if (statusOf(request) === 'pending') {
    events.emit('filed', toRequestView(request));
  }
  events.emit('change');
  return request;
}

/** The human is not asked for what the token may have anyway. */
function withTokenApproval(item: Item, call: Invocation): Item {
  const { id, fields, level, toSupply } = item;
  return kernelOf(call).session.approvals.coversByPattern(call.caller, id, level) && !toSupply
    ? { ...item, status: 'approved', granted: { fields, level } }
    : item;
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
  const items = claims.exact ? asked : asked.map((item) => withTokenApproval(item, call));
  const filing = { ...maskedClaims(call, claims), caller, items };
  return toRequestView(kernel.session.requests.findTwin(filing) ?? fileRequest(kernel, filing));
}
