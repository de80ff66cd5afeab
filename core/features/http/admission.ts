/** Whether a call may be made: the grant, the rules, and where they demand it, an approval of this very call. */

import { type Coverage, coverageOf, notApproved } from '../../kernel/approvals/authorize.ts';
import { credentialKey } from '../../kernel/approvals/renewals.ts';
import type { Call, CallPlan } from '../../kernel/dispatch/method.ts';
import { submitRequest } from '../../kernel/requests/filing.ts';
import { itemsFor } from '../../kernel/requests/items.ts';
import { changedMeanwhile } from '../../kernel/secrets/lookup.ts';
import { secretThisTurn } from '../../kernel/secrets/per-tick-cache.ts';
import type { Secret } from '../../kernel/secrets/rows.ts';
import { type Fetched, fetchReferences } from '../../kernel/secrets/values.ts';
import { requireServableRange } from '../../outbound/answers/ranges.ts';
import type { Scheme } from '../../outbound/auth/scheme.ts';
import { schemeNamed } from '../../outbound/auth/schemes.ts';
import { mayRunMutation, mutationsToAskFor } from '../../outbound/graphql.ts';
import { personalDataFilters } from '../../outbound/personal/filters.ts';
import { type OutboundRequest, prepareRequest, refusal } from '../../outbound/request.ts';
import { judge } from '../../outbound/rules.ts';
import type { Filter } from '../../outbound/scrubber.ts';
import type { Body, StreamedBody } from '../../outbound/send.ts';
import { wholeBody } from '../../outbound/whole-body.ts';
import { Failure } from '../../protocol/errors.ts';
import { authFields } from '../../protocol/rules/auth.ts';
import { defaultOrigin } from '../../protocol/rules/hosts.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { exactCall } from '../values/exact-command.ts';

export interface Admitted extends Omit<Coverage, 'shortfall'> {
  rules: Rules;
  scheme: Scheme;
  newExtra: (() => Filter) | undefined;
  request: OutboundRequest;
  body: Body;
  fetched: Fetched;
  wasAsked: boolean;
}

function requireRules({ id, metadata: { rules } }: Secret): Rules {
  if (!rules) {
    throw refusal(
      `The secret ${id} has no hosts, so the broker sends it nowhere.`,
      `The human can name them: agent-password secret put ${id} --host api.example.com`,
    );
  }
  return rules;
}

export function requireRawCalls(id: string, rules: Rules | undefined): void {
  if (rules?.toolsOnly) {
    throw refusal(
      `The secret ${id} may be used only through its tools.`,
      'See them: agent-password tools list',
    );
  }
}

function rulesFor(secret: Secret, { auth }: Pick<CallPlan, 'auth'>): Rules {
  return auth ? { ...requireRules(secret), auth } : requireRules(secret);
}

function granted(call: Call, plan: CallPlan): Coverage {
  const { id } = plan;
  const secret = secretThisTurn(call.broker.file.openAhead(), id);
  const fields = authFields(rulesFor(secret, plan).auth, secret.metadata.fields);
  const covered = coverageOf(call, secret, { id, fields, rest: 'none' }, 'use');
  if (covered.shortfall) {
    throw notApproved(call, covered.shortfall, 'use');
  }
  return covered;
}

function bodyTooLarge(): Failure {
  const message = 'A body that is signed, or that the human approves, is over the limit of 16 MiB.';
  return new Failure('limit', message, 'Send it in parts.');
}

/** The grant for this very call. Without one it files a request, and the caller tries again after the answer. */
function approvedOnce(
  call: Call,
  { secret, fields, grants }: Coverage,
  request: OutboundRequest,
  body: Body,
): Coverage {
  const exact = exactCall(request, Buffer.isBuffer(body) ? body : undefined);
  const covered = coverageOf(
    call,
    secret,
    { id: secret.id, fields, rest: 'none', exact: exact.digest },
    'use',
  );
  if (!covered.shortfall) {
    return covered;
  }
  const items = itemsFor(
    call.broker.file.open(),
    fields.map((field) => `${secret.id}:${field}`),
    'use',
  );
  const { id } = submitRequest(call, { requester: grants[0]?.requester, exact }, items);
  const failure = new Failure(
    'pending',
    `The rules of ${secret.id} want each such call approved. Request ${id} is waiting for the human.`,
    `Wait with agent-password requests wait ${id}, then make the very same call again.`,
  );
  throw failure.withFacts({ request: id });
}

/** Resolves to a last check that never waits, so that no grant can end or be used twice between it and the use. */
export async function admit(call: Call, plan: CallPlan): Promise<() => Admitted> {
  const { file, presence } = call.broker;
  // A caller with no grant gets no prompt. Only once unlocked are the rules known to be the human's.
  if (!file.unlocked) {
    granted(call, plan);
    await presence.unlock(call, `call with ${plan.id}`);
    file.open().requireUnlocked();
  }
  const first = granted(call, plan);
  const rules = rulesFor(first.secret, plan);
  if (!plan.tool && !plan.model) {
    requireRawCalls(plan.id, rules);
  }
  const request = prepareRequest(plan.draft, defaultOrigin(rules));
  if (call.upgraded) {
    request.headers.set('connection', 'Upgrade').set('upgrade', 'websocket');
  }
  const routeAsks = judge(plan.id, rules, request) === 'ask';
  const mutations = mutationsToAskFor(rules, request);
  const scheme = await schemeNamed(rules.auth.scheme);
  const newExtra = await personalDataFilters(rules);
  requireServableRange(request, newExtra !== undefined);
  const isStreamed = plan.body !== undefined && !Buffer.isBuffer(plan.body);
  const body =
    isStreamed && (routeAsks || mutations.length > 0 || scheme.signsBody)
      ? await wholeBody((plan.body as StreamedBody).chunks, bodyTooLarge)
      : plan.body;
  const wasAsked =
    routeAsks ||
    (mutations.length > 0 && mayRunMutation(mutations, request, Buffer.isBuffer(body) ? body : undefined));
  if (wasAsked) {
    approvedOnce(call, first, request, body);
  }
  const fetched = await fetchReferences([first], call.signal);
  return () => {
    file.open().requireUnlocked();
    const standing = granted(call, plan);
    if (credentialKey(standing.secret) !== credentialKey(first.secret)) {
      throw changedMeanwhile(plan.id);
    }
    const grants = [
      ...standing.grants,
      ...(wasAsked ? approvedOnce(call, standing, request, body).grants : []),
    ];
    return { ...standing, grants, rules, scheme, newExtra, request, body, fetched, wasAsked };
  };
}
