/** Putting a request in the human's queue. */

import type { Broker } from '../../broker/broker.ts';
import type { Input } from '../../protocol/methods.ts';
import type { RequestView } from '../../protocol/views.ts';
import { appendAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import type { Call } from '../dispatch/method.ts';
import type { Token } from '../tokens/access-token.ts';
import { type AccessRequest, type Filing, type Item, statusOf, toRequestView } from './queue.ts';
import { nextRequestId } from './request-ids.ts';
import { warningsFor } from './warnings.ts';

type Claims = Pick<Input<'secrets.request'>, 'requester' | 'reason' | 'command'> & Pick<Filing, 'exact'>;

function fileRequest({ file, session, events }: Broker, filing: Filing): AccessRequest {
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
function withStandingApproval(item: Item, token: Token | undefined): Item {
  const { id, fields, level, toSupply } = item;
  return token?.allows(level, id) && !toSupply
    ? { ...item, status: 'approved', granted: { fields, level } }
    : item;
}

/** Identical pending requests from one caller are one request. */
export function submitRequest({ broker, caller, token }: Call, claims: Claims, asked: Item[]): RequestView {
  const { requester = caller.name, reason, command, exact } = claims;
  const items = exact ? asked : asked.map((item) => withStandingApproval(item, token));
  const filing = { requester, reason: reason || null, command, exact, caller, items };
  return toRequestView(broker.session.requests.findTwin(filing) ?? fileRequest(broker, filing));
}
