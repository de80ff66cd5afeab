/** The one outbound path, for every feature and transport: approval, rules, rate, audit, auth, send, scrub. */
import type { AuditEvent, Invocation, Lease, Use } from '../../kernel/api.ts';
import { auditSoon, auditTogether, byteSender, masked, notApproved, secretsIn } from '../../kernel/api.ts';
import { SHORTEST_MASKED } from '../../masking/forms.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Output } from '../../protocol/methods.ts';
import { shortened } from '../../protocol/text.ts';
import { type Admitted, admit, askForCall, requireApproved } from './admission.ts';
import { acceptedCodings } from './answers/codings.ts';
import { upstreamFailure } from './connections/send.ts';
import { Credential } from './credential.ts';
import { perform } from './perform.ts';
import type { HttpInvocation, HttpPlan } from './plan.ts';
import type { OutboundRequest } from './request.ts';

const LONGEST_PATH_LOGGED = 300;
/** They name an account and prove nothing, and answers are full of them. */
const IDENTIFIERS = ['username', 'client_id', 'app_id', 'installation_id', 'access_key_id', 'key_id'];

const CREDENTIAL = Symbol('credential');

/** The log masks every text itself, but would no longer recognise a secret that was cut. */
function loggedPath(call: Invocation, path: string): string {
  return path.length > LONGEST_PATH_LOGGED ? shortened(masked(call, path), LONGEST_PATH_LOGGED) : path;
}

/** The query is left out, since callers put private things in it. */
function callDetail(
  call: Invocation,
  { tool, model }: HttpPlan,
  { method, url }: OutboundRequest,
): Record<string, unknown> {
  return {
    method,
    host: url.host,
    path: loggedPath(call, url.pathname),
    tool: tool?.name,
    model,
  };
}

function valuesToScrub(id: string, values: ReadonlyMap<string, string>): string[] {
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
  { signal, finish }: Lease,
  url: URL,
  onCut: (cause: unknown) => void,
): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of body) {
      // Ending the connection is not enough: megabytes of a compressed body may already be here.
      if (signal.aborted) {
        throw upstreamFailure(signal.reason, url);
      }
      yield chunk;
    }
  } catch (error) {
    const cause = signal.reason instanceof Failure ? signal.reason : error;
    onCut(cause);
    throw cause;
  } finally {
    finish();
  }
}

function spendRates({ services }: HttpInvocation, { tool }: HttpPlan, { secret, rules }: Admitted): void {
  services.rates.spend([
    { key: secret.uid, name: `the secret ${secret.id}`, rate: rules.rate },
    ...(tool ? [{ key: `tool ${tool.name}`, name: `the tool ${tool.name}`, rate: tool.rate }] : []),
  ]);
}

async function leaseFor(call: HttpInvocation, plan: HttpPlan, admitted: Admitted): Promise<Lease> {
  const { secret, fields, request, exact } = admitted;
  const use: Use = { id: plan.id, fields, rest: 'none', planned: secret, alsoExact: exact?.digest };
  const { leases, shortfalls } = await call.access.authorize([use], {
    level: 'use',
    description: `call with ${plan.id}`,
    action: 'http.send',
    detail: () => ({ ...callDetail(call, plan, request), fields }),
    beforeSpending: () => spendRates(call, plan, admitted),
    lastsUntil: call.signal,
  });
  if (leases[0]) {
    return leases[0];
  }
  requireApproved(call, plan);
  throw exact ? askForCall(call, admitted, exact) : notApproved(call, shortfalls[0] ?? use, 'use');
}

async function sendAdmitted(
  call: HttpInvocation,
  plan: HttpPlan,
  admitted: Admitted,
): Promise<Output<'http.call'>> {
  const connections = await call.services.connections();
  const start = performance.now();
  const lease = await leaseFor(call, plan, admitted);
  const { secret, fields, requester, signal, finish, renewal } = lease;
  const { rules, request } = admitted;
  const facts = (each: OutboundRequest, more: object): Omit<AuditEvent, 'action'> => ({
    secret: secret.id,
    requester,
    detail: { ...callDetail(call, plan, each), ...more },
  });
  let last = request;
  const noteOutcome = (outcome: object): void =>
    auditSoon(call, 'http.call', facts(last, { ...outcome, ms: Math.round(performance.now() - start) }));
  const noteCut = (cause: unknown): void => {
    if (!call.signal.aborted) {
      const { code, message } = upstreamFailure(cause, last.url);
      auditSoon(call, 'http.cut', facts(last, { error: code, why: message }));
    }
  };
  const beforeRedirect = (next: OutboundRequest): Promise<void> => {
    spendRates(call, plan, admitted);
    last = next;
    return auditTogether(call, 'http.send', facts(next, { fields }));
  };
  try {
    if (signal.aborted) {
      throw upstreamFailure(signal.reason, request.url);
    }
    const values = lease.values();
    const credential = lease.derived(CREDENTIAL, () => new Credential(secret.id, admitted.newExtra));
    for (const value of valuesToScrub(secret.id, values)) {
      credential.scrub(value);
    }
    const field = (name: string): string => values.get(name) ?? '';
    const { status, headers, body, socket, scrubber } = await perform({
      id: secret.id,
      stored: secret.metadata.fields,
      rules,
      request,
      credential,
      signal,
      field,
      scheme: admitted.scheme,
      body: admitted.body,
      // What a model's call costs depends on its status.
      reader: { codings: acceptedCodings(plan.draft.headers), wantsHeadFirst: plan.model !== undefined },
      onSent: plan.onSent,
      mayRepeat: !admitted.exact,
      connections,
      latest: (name) => renewal.latest(name) ?? field(name),
      replace: renewal.replace,
      inTurn: renewal.inTurn,
      beforeRedirect: plan.followRedirects && !admitted.exact ? beforeRedirect : undefined,
    });
    noteOutcome({ status });
    plan.onAnswer?.(scrubber);
    if (socket) {
      signal.addEventListener('abort', () => socket.destroy());
      call.upgraded?.(socket.on('close', finish), () => scrubber.newFilter());
    } else {
      byteSender(call)(thenFinish(body, lease, last.url, noteCut));
    }
    return { status, headers };
  } catch (thrown) {
    const error = signal.reason instanceof Failure ? signal.reason : thrown;
    finish();
    noteOutcome({ status: null, error: error instanceof Failure ? error.code : 'internal' });
    throw error;
  }
}

export async function makeCall(call: HttpInvocation, plan: HttpPlan): Promise<Output<'http.call'>> {
  byteSender(call);
  try {
    return await sendAdmitted(call, plan, await admit(call, plan));
  } catch (error) {
    if (hasCode(error, 'against_rules', 'rate_limited')) {
      // The message may quote a part of the URL, in which a secret would no longer be recognised.
      const why =
        secretsIn(call, plan.draft.url).length > 0
          ? `Its URL holds a secret (${error.code}).`
          : error.message;
      const detail = { method: plan.draft.method.toUpperCase(), tool: plan.tool?.name, why };
      auditSoon(call, 'http.refused', {
        secret: plan.id,
        detail,
      });
    }
    throw error;
  }
}
