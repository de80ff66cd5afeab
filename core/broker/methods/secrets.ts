import { callerEvent } from '../../access/audit-events.ts';
import { itemsFor } from '../../access/items.ts';
import { type AccessRequest, type Filing, toRequestView } from '../../access/requests.ts';
import { warningsFor } from '../../access/warnings.ts';
import { appendAudit } from '../../vault/audit.ts';
import { nextRequestId } from '../../vault/request-ids.ts';
import { searchSecrets } from '../../vault/search.ts';
import { listedView, matchingRows } from '../../vault/secrets.ts';
import type { Broker } from '../broker.ts';
import type { Methods } from '../method.ts';

function fileRequest({ file, session, events }: Broker, filing: Filing): AccessRequest {
  session.requests.requireRoom();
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
  events.emit('filed', toRequestView(request));
  return request;
}

export const secretsMethods: Methods<'secrets'> = {
  'secrets.list': {
    authority: 'session',
    readOnly: true,
    handle({ broker }, { glob, tags }) {
      const vault = broker.file.open();
      return matchingRows(vault, glob)
        .map((row) => listedView(vault, row))
        .filter((secret) => tags.every((tag) => secret.tags.includes(tag)));
    },
  },
  'secrets.search': {
    authority: 'session',
    readOnly: true,
    handle: ({ broker }, input) => searchSecrets(broker.file.open(), input),
  },
  'secrets.request': {
    authority: 'open',
    handle({ broker, caller }, { references, requester, reason, level }) {
      const items = itemsFor(broker.file.open(), references, level);
      const filing = { requester, reason: reason || null, caller, items };
      return toRequestView(broker.session.requests.findTwin(filing) ?? fileRequest(broker, filing));
    },
  },
  'secrets.get': {
    authority: 'grant',
    wants: ({ id, fields }) => ({ id, fields, level: 'read' }),
    handle: (values) => Object.fromEntries(values),
  },
};
