/** A chat request: the token's limits, and then each route in turn until one begins to answer. */
import { auditSoon, byteSender, recordThisTick } from '../../kernel/api.ts';
import { type ErrorCode, Failure, hasCode } from '../../protocol/errors.ts';
import type { Output } from '../../protocol/methods.ts';
import type { ChatRequest, Model, Route } from '../../protocol/remote/models.ts';
import { noSuchModel } from './addition.ts';
import { attempt } from './attempt.ts';
import { requireWithinLimits } from './limits.ts';
import { openModel } from './records.ts';
import type { Reply } from './refusal.ts';
import type { ChatInvocation } from './services.ts';

/** Errors after which the next route is tried. If every route fails, the error that comes first in this list is reported. */
const FAILOVER_CODES: ErrorCode[] = [
  'upstream',
  'rate_limited',
  'over_budget',
  'external',
  'against_rules',
  'expired',
  'disabled',
  'not_approved',
  'not_found',
];

function routesFor({ token }: ChatInvocation, { name, routes }: Model): Route[] {
  const seen = routes.filter(({ secret }) => token.sees(secret));
  const countable = seen.filter(({ prices }) => prices || token.terms.budget === undefined);
  if (seen.length === 0) {
    throw noSuchModel(name);
  }
  if (countable.length === 0) {
    throw new Failure(
      'against_rules',
      `This token has a budget, and ${name} has no prices to count it by.`,
      'The human can give them: agent-password models add --price-in --price-out',
    );
  }
  return countable;
}

async function firstToAnswer(call: ChatInvocation, request: ChatRequest): Promise<Reply> {
  const vault = call.file.openAhead();
  const model = recordThisTick(vault, 'model', request.model, () => openModel(vault, request.model));
  if (!model) {
    throw noSuchModel(request.model);
  }
  const routing = call.services.routing;
  const routes = routing.ordered(routesFor(call, model), model.strategy);
  requireWithinLimits(request, call.token.terms);
  const failures: Failure[] = [];
  for (const route of routes) {
    try {
      return await attempt({ call, request, model, route }, routing, route === routes.at(-1));
    } catch (error) {
      if (call.signal.aborted || !hasCode(error, ...FAILOVER_CODES)) {
        throw error;
      }
      failures.push(error);
    }
  }
  throw failures.sort(
    (left, right) => FAILOVER_CODES.indexOf(left.code) - FAILOVER_CODES.indexOf(right.code),
  )[0];
}

export async function chat(call: ChatInvocation, request: ChatRequest): Promise<Output<'models.chat'>> {
  const send = byteSender(call);
  try {
    const { status, type, body } = await firstToAnswer(call, request);
    send(body);
    return { status, headers: [['content-type', type]] };
  } catch (error) {
    if (hasCode(error, 'over_budget', 'bad_input')) {
      const detail = { method: 'models.chat', why: error.message };
      auditSoon(call, 'token.refused', { detail });
    }
    throw error;
  }
}
