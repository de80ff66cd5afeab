import { type Approval, prepareApproval } from '../../access/approval.ts';
import { callerEvent } from '../../access/audit-events.ts';
import { type AccessRequest, type Item, selectItems, toRequestView } from '../../access/requests.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { type AuditEvent, appendAudit } from '../../vault/audit.ts';
import { findSecret } from '../../vault/secrets.ts';
import { auditIfPossible, type Call, type Methods } from '../method.ts';

function factsAbout(request: AccessRequest, item: Item, detail: object = {}): Omit<AuditEvent, 'action'> {
  return { secret: item.id, requester: request.requester, detail: { request: request.id, ...detail } };
}

/** The prompt took time, and the items may have been filed from rows that could not be checked while locked. */
function requireStillValid({ broker }: Call, request: AccessRequest, approval: Approval): void {
  const vault = broker.file.open();
  vault.requireUnlocked();
  for (const { item, fields } of approval.approved) {
    const secret = findSecret(vault, item.id);
    const isIntact =
      secret?.uid === item.uid && fields.every((name) => secret.metadata.fields.includes(name));
    if (item.status !== 'pending' || !isIntact) {
      throw new Failure(
        'conflict',
        `Item ${item.number} (${item.id}) was decided, or its secret changed, in the meantime.`,
        `Nothing was approved. Look again: agent-password requests show ${request.id}`,
      );
    }
  }
}

function approve(
  call: Call,
  request: AccessRequest,
  approval: Approval,
  choices: Input<'requests.approve'>,
): void {
  const { file, session } = call.broker;
  const { once, seconds, thisAgent } = choices;
  requireStillValid(call, request, approval);
  const denied = approval.denied.filter((item) => item.status === 'pending');
  appendAudit(
    file.open(),
    ...approval.approved.map(({ item, ...granted }) =>
      callerEvent(
        call.caller,
        'request.approve',
        factsAbout(request, item, { ...granted, once, seconds, thisAgent }),
      ),
    ),
    ...denied.map((item) => callerEvent(call.caller, 'request.deny', factsAbout(request, item))),
  );
  const terms = { request: request.id, requester: request.requester, once, seconds };
  for (const { item, ...granted } of approval.approved) {
    const agent = thisAgent ? request.caller : undefined;
    session.grants.add({ id: item.id, uid: item.uid, ...granted, ...terms, agent });
    session.requests.approve(item, granted);
  }
  session.requests.deny(denied, undefined);
}

export const requestsMethods: Methods<'requests'> = {
  'requests.list': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker: { session } }, { all }) =>
      (all ? session.requests.all() : session.requests.pending()).map(toRequestView),
  },
  'requests.show': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }, { request }) => toRequestView(broker.session.requests.get(request)),
  },
  'requests.wait': {
    authority: 'open',
    readOnly: true,
    async handle({ broker: { session }, signal }, { request: id, seconds }) {
      const request = session.requests.get(id);
      await session.requests.wait(request, seconds * 1000, signal);
      return toRequestView(request);
    },
  },
  'requests.approve': {
    authority: 'presence',
    plan(call, choices) {
      const request = call.broker.session.requests.get(choices.request);
      const approval = prepareApproval(request, choices);
      return {
        proof: { kind: 'presence', action: approval.action },
        run() {
          approve(call, request, approval, choices);
          return toRequestView(request);
        },
      };
    },
  },
  'requests.deny': {
    authority: 'open',
    handle(call, { request: id, selection, note }) {
      const { requests } = call.broker.session;
      const request = requests.get(id);
      const items = selectItems(request, selection);
      requests.deny(items, note || undefined);
      auditIfPossible(call, 'request.deny', ...items.map((item) => factsAbout(request, item)));
      return toRequestView(request);
    },
  },
};
