import { describeFields } from '../../display/requests.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import type { Holder } from '../approvals/approvals.ts';
import { type AuditEvent, appendAudit, callerEvent } from '../audit/append.ts';
import type { Handlers, HandlersOf } from '../dispatch/handler.ts';
import { audit, auditIfPossible, type Invocation, kernelOf, masked } from '../dispatch/invocation.ts';
import type { Proof } from '../presence/proof.ts';
import { putSecret } from '../secrets/changes.ts';
import { findSecret, offeredFields, requireUsable } from '../secrets/lookup.ts';
import { refuseSecretsInMetadata } from '../secrets/public-metadata.ts';
import type { Secret } from '../secrets/rows.ts';
import { type ApprovedItem, type Decision, prepareDecision, termsFor } from './decision.ts';
import { submitRequest } from './filing.ts';
import { itemFacts, itemsFor, itemToSupply } from './items.ts';
import { type AccessRequest, type Item, selectItems, toRequestView } from './queue.ts';

type Choices = Input<'requests.approve'>;

function factsAbout(request: AccessRequest, item: Item, detail: object = {}): Omit<AuditEvent, 'action'> {
  return { secret: item.id, requester: request.requester, detail: { request: request.id, ...detail } };
}

/** The prompt took time, and the items may have been filed from rows that could not be checked while locked. */
function currentSecret(
  { file }: Invocation,
  request: AccessRequest,
  { item, fields }: ApprovedItem,
): Secret | undefined {
  const secret = findSecret(file.open(), item.id);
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
  call: Invocation,
  { id, toSupply, rules }: Item,
  current: Secret | undefined,
  fields: Choices['values'],
  proof: Proof,
): Secret {
  if (current && fields.length === 0) {
    return current;
  }
  audit(call, current ? 'secret.change' : 'secret.add', {
    secret: id,
    detail: { fields: fields.map(({ name }) => name) },
  });
  const change = { id, type: current ? undefined : toSupply?.type, fields, rules, removeFields: [] };
  return putSecret(call.file.open(), change, current, call.caller, proof);
}

function approve(
  call: Invocation,
  request: AccessRequest,
  decision: Decision,
  choices: Choices,
  proof: Proof,
): void {
  const { file, session } = kernelOf(call);
  const { once, seconds, thisAgent } = choices;
  const vault = file.open();
  vault.requireUnlocked();
  const denied = decision.denied.filter((item) => item.status === 'pending');
  const decided = vault.transaction(() => {
    const withSecrets = decision.approved.map((approved) => ({
      ...approved,
      uid: supplied(call, approved.item, currentSecret(call, request, approved), choices.values, proof).uid,
    }));
    appendAudit(
      vault,
      ...decision.approved.map(({ item, ...granted }) =>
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
  const holder: Holder = thisAgent ? { kind: 'agent', agent: request.caller } : { kind: 'session' };
  for (const { item, uid, fields, level } of decided) {
    const declined = item.fields.filter((name) => !fields.includes(name));
    const scope = { id: item.id, uid, fields, declined, request: request.id, requester: request.requester };
    session.approvals.addGrant({ holder, scope, level, once, seconds, exact: request.exact });
    session.requests.approve(item, { level, fields });
  }
  session.requests.deny(denied, undefined);
  if (choices.values.length > 0) {
    session.requests.withdrawAsksFor(decided.map(({ item }) => item.id));
  }
}

export const requestsMethods: Handlers<'requests'> & HandlersOf<'secrets.request' | 'secrets.ask'> = {
  'secrets.request': {
    handle: (call, input) =>
      submitRequest(call, input, itemsFor(call.file.open(), input.references, input.level)),
  },
  'secrets.ask': {
    handle(call, input) {
      refuseSecretsInMetadata(call, {
        id: [input.id],
        "field's name": input.fields,
        rules: [JSON.stringify(input.rules ?? {})],
      });
      return submitRequest(call, input, [itemToSupply(call.file.open(), input)]);
    },
  },
  'requests.list': {
    handle: (call, { all }) => kernelOf(call).session.requests[all ? 'all' : 'pending']().map(toRequestView),
  },
  'requests.show': {
    handle: (call, { request }) => toRequestView(kernelOf(call).session.requests.get(request)),
  },
  'requests.wait': {
    async handle(call, { request: id, seconds }) {
      const { session } = kernelOf(call);
      const request = session.requests.get(id);
      await session.requests.wait(request, seconds * 1000, call.signal);
      return toRequestView(request);
    },
  },
  'requests.approve': {
    plan(call, given) {
      const request = kernelOf(call).session.requests.get(given.request);
      const choices = termsFor(request, given);
      const decision = prepareDecision(request, choices);
      return {
        needs: { kind: 'presence', action: decision.action },
        run(proof: Proof) {
          approve(call, request, decision, choices, proof);
          return toRequestView(request);
        },
      };
    },
  },
  'requests.deny': {
    handle(call, { request: id, selection, note }) {
      const { requests } = kernelOf(call).session;
      const request = requests.get(id);
      const items = selectItems(request, selection);
      requests.deny(items, note ? masked(call, note) : undefined);
      auditIfPossible(call, 'request.deny', ...items.map((item) => factsAbout(request, item)));
      return toRequestView(request);
    },
  },
};
