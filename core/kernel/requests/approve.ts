/** `requests.approve`: the only place where a request becomes grants. */

import { randomBytes } from 'node:crypto';
import { describeFields } from '../../display/requests.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import { visible } from '../../protocol/text.ts';
import { rulesDigest, storeRemembered } from '../approvals/remembered.ts';
import type { RememberedTerms } from '../approvals/remembered-listings.ts';
import { appendAudit, callerEvent } from '../audit/append.ts';
import { audit } from '../audit/call-log.ts';
import { agentKey } from '../callers/identify.ts';
import type { Handler } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { Proof } from '../presence/proof.ts';
import { findSecret, offeredFields, requireUsable } from '../secrets/lookup.ts';
import { putSecret } from '../secrets/put.ts';
import type { Secret } from '../secrets/rows.ts';
import { approvalPrompt } from './approval-prompt.ts';
import { endReplaced, noteAnswers, replacesHeld } from './consequences.ts';
import { type ApprovedItem, type Decision, prepareDecision } from './decision.ts';
import { approvalFacts, decisionFacts } from './decision-rows.ts';
import { itemFacts } from './items.ts';
import { obstacleTo, requireNoObstacle } from './obstacles.ts';
import type { AccessRequest, Item } from './queue.ts';
import { requestViewOf, requireRequest } from './view.ts';

type Choices = Input<'requests.approve'>;

/** An approved item whose audit row is committed. */
export interface Committed extends ApprovedItem {
  readonly key: string;
  readonly scope: Pick<
    Readonly<RememberedTerms>,
    'id' | 'uid' | 'fields' | 'declined' | 'request' | 'requester'
  >;
  readonly sealed: Readonly<RememberedTerms> | undefined;
}

/** The window and the terminal's console show what the asker holds, and whether it still runs. A script sees neither. */
function isHumanChoice({ transport }: Invocation): boolean {
  return transport !== 'socket';
}

/** The prompt took time, and the items may have been filed from rows that could not be checked while locked. */
function currentSecret(
  { file }: Invocation,
  request: AccessRequest,
  { item, fields }: ApprovedItem,
): Secret | undefined {
  const secret = findSecret(file.open(), item.id);
  if (secret && secret.uid !== item.uid && fields.some((name) => !offeredFields(secret).includes(name))) {
    throw new Failure(
      'conflict',
      `${visible(secret.state.createdBy.name)} added another secret named ${item.id} in the meantime.`,
      'Nothing was approved. Leave its value empty or deny the request, and look at that secret before it is asked for again.',
    );
  }
  const isAsExpected = (name: string): boolean =>
    (secret !== undefined && offeredFields(secret).includes(name)) !==
    (item.toSupply?.fields.includes(name) ?? false);
  const isAsShown =
    !secret ||
    (sameRules(secret.metadata.rules, item.rules) &&
      itemFacts(secret, fields).eachUse === item.eachUse &&
      describeFields(itemFacts(secret, fields), fields) === describeFields(item, fields));
  if (secret?.uid !== item.uid || !fields.every(isAsExpected) || !isAsShown) {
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
  { item: { id, toSupply, rules }, values: fields }: ApprovedItem,
  current: Secret | undefined,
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

function commit(
  call: Invocation,
  request: AccessRequest,
  { approved, denied, leftEmpty }: Decision,
  proof: Proof,
): Committed[] {
  const vault = call.file.open();
  const grantedAt = call.clock().date;
  vault.requireUnlocked();
  return vault.transaction(() => {
    const withSecrets = approved.map((each) => ({
      each,
      secret: supplied(call, each, currentSecret(call, request, each), proof),
    }));
    appendAudit(
      vault,
      ...approved.map((each) => callerEvent(call.caller, 'request.approve', approvalFacts(request, each))),
      ...denied.map((item) => callerEvent(call.caller, 'request.deny', decisionFacts(request, item))),
      ...leftEmpty.map((item) =>
        callerEvent(call.caller, 'request.deny', decisionFacts(request, item, { leftEmpty: true })),
      ),
    );
    return withSecrets.map(({ each, secret }) => {
      const { item, fields, level } = each;
      const { holder, remembered, seconds = 0 } = each.terms;
      const key = randomBytes(12).toString('hex');
      const declined = item.fields.filter(
        (name) => !fields.includes(name) && !item.toSupply?.fields.includes(name),
      );
      const scope = {
        id: item.id,
        uid: secret.uid,
        fields,
        declined,
        request: request.id,
        requester: request.requester,
      };
      if (!remembered || holder.kind !== 'project') {
        return { ...each, key, scope, sealed: undefined };
      }
      const expiresAt = grantedAt + seconds * 1000;
      const sealed = {
        ...scope,
        project: holder.project,
        rules: rulesDigest(secret),
        level,
        grantedAt,
        expiresAt,
      };
      storeRemembered(vault, key, sealed, proof);
      return { ...each, key, scope, sealed };
    });
  });
}

function grant(call: Invocation, request: AccessRequest, committed: Committed, isTimed: boolean): void {
  const { session, exits } = kernelOf(call);
  const { caller, exact, command } = request;
  const { item, key, scope, sealed, level, terms } = committed;
  const { holder, once, seconds } = terms;
  const asker = agentKey(caller);
  const isReplacement = isHumanChoice(call) && replacesHeld(call, request, committed);
  session.liftDenial(caller, scope, exact?.digest);
  session.approvals.restrictions.spare(caller, scope.uid, key);
  endReplaced(call, request, committed, isReplacement);
  if (sealed) {
    session.remembered.addApproved(key, sealed, asker);
  } else {
    const eachUse = item.eachUse && { command, folder: caller.cwd, isTimed };
    session.approvals.addGrant({
      holder,
      scope: { ...scope, key, asker },
      level,
      once,
      seconds,
      exact,
      eachUse,
    });
  }
  exits.keepChecking();
}

function carryOut(
  call: Invocation,
  request: AccessRequest,
  planned: Decision,
  choices: Choices,
  proof: Proof,
): void {
  // An item that was stored during the prompt has been replaced, and stays pending.
  const isOpen = (item: Item): boolean => item.status === 'pending' && request.items.includes(item);
  const rest = { denied: planned.denied.filter(isOpen), leftEmpty: planned.leftEmpty.filter(isOpen) };
  const committed = commit(call, request, { ...planned, ...rest }, proof);
  for (const each of committed) {
    grant(call, request, each, choices.seconds !== undefined && !choices.remember);
  }
  noteAnswers(call, request, committed, rest);
}

export const approveMethod: Handler<'requests.approve'> = {
  plan(call, choices) {
    const kernel = kernelOf(call);
    const { remembered } = kernel.session;
    const request = requireRequest(call, choices.request);
    const decision = prepareDecision(request, choices, isHumanChoice(call));
    requireNoObstacle(call, request, decision);
    const toResume = remembered.paused().filter(({ scope }) => choices.resume.includes(scope.number));
    const action = approvalPrompt(request, decision, toResume.map(kernel.viewOf));
    return {
      needs: { kind: 'presence', action, obstacle: () => obstacleTo(request, decision) },
      run(proof: Proof) {
        requireNoObstacle(call, request, decision);
        carryOut(call, request, decision, choices, proof);
        remembered.resume(toResume, call.caller);
        return requestViewOf(kernel, request);
      },
    };
  },
};
