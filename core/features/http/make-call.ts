/** The one outbound path, for every door: grant, rules, rate, audit, auth, send, scrub. */

import { type CallState, callStateOf } from '../../kernel/approvals/leases.ts';
import type { AuditEvent } from '../../kernel/audit/append.ts';
import { callerEvent } from '../../kernel/audit/caller-event.ts';
import { byteSender } from '../../kernel/dispatch/bytes.ts';
import type { Call, CallPlan } from '../../kernel/dispatch/method.ts';
import { valuesThisTurn } from '../../kernel/secrets/per-tick-cache.ts';
import { SHORTEST_MASKED } from '../../masking/forms.ts';
import { acceptedCodings } from '../../outbound/answers/codings.ts';
import { perform } from '../../outbound/perform.ts';
import type { OutboundRequest } from '../../outbound/request.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Output } from '../../protocol/methods.ts';
import { shortened } from '../../protocol/text.ts';
import { type Admitted, admit } from './admission.ts';

const LONGEST_PATH_LOGGED = 300;
/** They name an account and prove nothing, and answers are full of them. */
const IDENTIFIERS = ['username', 'client_id', 'app_id', 'installation_id', 'access_key_id', 'key_id'];

/** The query is left out, since callers put private things in it. */
function callEvent(
  call: Call,
  plan: CallPlan,
  { grants }: Admitted,
  action: string,
  { method, url }: OutboundRequest,
  more?: object,
): AuditEvent {
  const detail = {
    method,
    host: url.host,
    path: shortened(url.pathname, LONGEST_PATH_LOGGED),
    tool: plan.tool?.name,
    model: plan.model,
    ...more,
  };
  return callerEvent(call.caller, action, { secret: plan.id, requester: grants[0]?.requester, detail });
}

function valuesToScrub(id: string, values: Map<string, string>): string[] {
  const named = [...values].filter(([field]) => !IDENTIFIERS.includes(field));
  const secret = named.some(([, value]) => value.trim() !== '') ? named : [...values];
  const short = secret.find(
    ([, value]) => value.trim() !== '' && Buffer.byteLength(value.trim()) < SHORTEST_MASKED,
  );
  if (short) {
    throw new Failure(
      'against_rules',
      `${id}:${short[0]} is too short to be kept out of an answer, so it is not sent.`,
      `A secret needs ${SHORTEST_MASKED} characters for that. What is no secret can be a fixed auth option instead.`,
    );
  }
  return secret.map(([, value]) => value).filter((value) => value.trim() !== '');
}

async function* thenFinish(
  body: AsyncIterable<Buffer>,
  signal: AbortSignal,
  finish: () => void,
): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw signal.reason instanceof Failure ? signal.reason : error;
  } finally {
    finish();
  }
}

async function sendAdmitted(
  call: Call,
  plan: CallPlan,
  admitted: Admitted,
  state: CallState,
): Promise<Output<'http.call'>> {
  const { autoLock, file, rates } = call.broker;
  const { secret, rules, request, fields, grants } = admitted;
  const values = valuesThisTurn(file.openAhead(), admitted, admitted.fetched);
  const credential = state.credentialFor(secret, admitted.newExtra);
  for (const value of valuesToScrub(secret.id, values)) {
    credential.scrub(value);
  }
  const limits = [
    { key: secret.uid, name: `the secret ${secret.id}`, rate: rules.rate },
    ...(plan.tool
      ? [{ key: `tool ${plan.tool.name}`, name: `the tool ${plan.tool.name}`, rate: plan.tool.rate }]
      : []),
  ];
  rates.spend(limits);
  autoLock.noteUse();
  const { signal, finish } = state.begin(call.signal, grants);
  const record = (each: OutboundRequest): Promise<void> =>
    call.broker.callLog.record(callEvent(call, plan, admitted, 'http.send', each, { fields }));
  const start = performance.now();
  let last = request;
  const noteOutcome = (outcome: object): void =>
    call.broker.callLog.note(
      callEvent(call, plan, admitted, 'http.call', last, {
        ...outcome,
        ms: Math.round(performance.now() - start),
      }),
    );
  const beforeRedirect = (next: OutboundRequest): Promise<void> => {
    rates.spend(limits);
    last = next;
    return record(next);
  };
  try {
    await record(request);
    const field = (name: string): string => values.get(name) ?? '';
    const { status, headers, body, socket, scrubber } = await perform({
      ...{ id: secret.id, stored: secret.metadata.fields, rules, request, credential, signal, field },
      scheme: admitted.scheme,
      body: admitted.body,
      // What a model's call costs depends on its status.
      reader: { codings: acceptedCodings(plan.draft.headers), wantsHeadFirst: plan.model !== undefined },
      onSent: plan.onSent,
      mayRepeat: !admitted.wasAsked,
      connections: state.connections,
      latest: (name) => state.renewals.latest(secret, name) ?? field(name),
      replace: (name, rotation) => state.renewals.replace(secret, name, rotation),
      inTurn: (obtain) => state.renewals.inTurn(secret, obtain),
      beforeRedirect: plan.followRedirects && !admitted.wasAsked ? beforeRedirect : undefined,
    });
    noteOutcome({ status });
    plan.onAnswer?.(scrubber);
    if (socket) {
      signal.addEventListener('abort', () => socket.destroy());
      call.upgraded?.(socket.on('close', finish), () => scrubber.newFilter());
    } else {
      byteSender(call)(thenFinish(body, signal, finish));
    }
    return { status, headers };
  } catch (thrown) {
    const error = signal.reason instanceof Failure ? signal.reason : thrown;
    finish();
    noteOutcome({ status: null, error: error instanceof Failure ? error.code : 'internal' });
    throw error;
  }
}

export async function makeCall(call: Call, plan: CallPlan): Promise<Output<'http.call'>> {
  byteSender(call);
  const state = callStateOf(call.broker);
  try {
    const lastCheck = await admit(call, plan);
    return await sendAdmitted(call, plan, lastCheck(), state);
  } catch (error) {
    if (hasCode(error, 'against_rules', 'rate_limited')) {
      const grant = call.broker.session.grants.heldBy(call.caller).find(({ id }) => id === plan.id);
      const detail = { method: plan.draft.method.toUpperCase(), tool: plan.tool?.name, why: error.message };
      call.broker.callLog.note(
        callerEvent(call.caller, 'http.refused', { secret: plan.id, requester: grant?.requester, detail }),
      );
    }
    throw error;
  }
}
