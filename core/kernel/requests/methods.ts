import { describeFields } from '../../protocol/describe.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import { type AuditEvent, appendAudit } from '../audit/append.ts';
import { callerEvent } from '../audit/caller-event.ts';
import { audit, auditIfPossible, type Call, type Methods } from '../dispatch/method.ts';
import { putSecret } from '../secrets/changes.ts';
import { findSecret, offeredFields } from '../secrets/lookup.ts';
import type { Secret } from '../secrets/rows.ts';
import { requireUsable } from '../secrets/usable.ts';
import { type Approval, type ApprovedItem, prepareApproval, termsFor } from './decision.ts';
import { itemFacts } from './items.ts';
import { type AccessRequest, type Item, selectItems, toRequestView } from './queue.ts';

type Choices = Input<'requests.approve'>;

function factsAbout(request: AccessRequest, item: Item, detail: object = {}): Omit<AuditEvent, 'action'> {
  return { secret: item.id, requester: request.requester, detail: { request: request.id, ...detail } };
}

/** The prompt took time, and the items may have been filed from rows that could not be checked while locked. */
function currentSecret(
  { broker }: Call,
  request: AccessRequest,
  { item, fields }: ApprovedItem,
): Secret | undefined {
  const secret = findSecret(broker.file.open(), item.id);
  const isAsExpected = (name: string): boolean =>
    (secret !== undefined && offeredFields(secret).includes(name)) !==
    (item.toSupply?.fields.includes(name) ?? false);
  const isAsShown =
    !secret ||
    (sameRules(secret.metadata.rules, item.rules) &&
      describeFields(itemFacts(secret, fields), fields) === describeFields(item, fields));
  if (item.status !== 'pending' || secret?.uid !== item.uid || !fields.every(isAsExpected) || !isAsShown) {
    throw new Failure(
      'conflict',
      `Item ${item.number} (${item.id}) was decided, or its secret changed, in the meantime.`,
      `Nothing was approved. Look again: agent-password requests show ${request.id}`,
    );
  }
  if (secret) {
    requireUsable(secret);
  }
  return secret;
}

/** Stores what the human typed, if anything, and returns the secret that the item stands for. */
function supplied(
  call: Call,
  { id, toSupply, rules }: Item,
  current: Secret | undefined,
  fields: Choices['values'],
): Secret {
  if (current && fields.length === 0) {
    return current;
  }
  audit(call, current ? 'secret.change' : 'secret.add', {
    secret: id,
    detail: { fields: fields.map(({ name }) => name) },
  });
  const change = { id, type: current ? undefined : toSupply?.type, fields, rules, removeFields: [] };
  return putSecret(call.broker.file.open(), change, current, call.caller);
}

function approve(call: Call, request: AccessRequest, approval: Approval, choices: Choices): void {
  const { file, session } = call.broker;
  const { once, seconds, thisAgent } = choices;
  const vault = file.open();
  vault.requireUnlocked();
  const denied = approval.denied.filter((item) => item.status === 'pending');
  const decided = vault.transaction(() => {
    const withSecrets = approval.approved.map((approved) => ({
      ...approved,
      uid: supplied(call, approved.item, currentSecret(call, request, approved), choices.values).uid,
    }));
    appendAudit(
      vault,
      ...approval.approved.map(({ item, ...granted }) =>
        callerEvent(
          call.caller,
          'request.approve',
          factsAbout(request, item, { ...granted, once, seconds, thisAgent, exact: request.exact?.kind }),
        ),
      ),
      ...denied.map((item) => callerEvent(call.caller, 'request.deny', factsAbout(request, item))),
    );
    return withSecrets;
  });
  const agent = thisAgent ? request.caller : undefined;
  const terms = {
    request: request.id,
    requester: request.requester,
    once,
    seconds,
    agent,
    exact: request.exact,
  };
  for (const { item, uid, ...granted } of decided) {
    const declined = item.fields.filter((name) => !granted.fields.includes(name));
    session.grants.add({ id: item.id, uid, ...granted, declined, ...terms });
    session.requests.approve(item, granted);
  }
  session.requests.deny(denied, undefined);
  if (choices.values.length > 0) {
    session.requests.withdrawAsksFor(decided.map(({ item }) => item.id));
  }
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
    plan(call, given) {
      const request = call.broker.session.requests.get(given.request);
      const choices = termsFor(request, given);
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
