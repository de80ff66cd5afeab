/** A chat request: the token's limits, and then each route in turn until one begins to answer. */

import type { Broker } from '../../broker/broker.ts';
import { callerEvent } from '../../kernel/audit/caller-event.ts';
import { byteSender } from '../../kernel/dispatch/bytes.ts';
import { modelThisTurn } from '../../kernel/secrets/per-tick-cache.ts';
import type { TokenCall } from '../../kernel/tokens/scope.ts';
import { requireWithinLimits } from '../../outbound/models/limits.ts';
import type { Reply } from '../../outbound/models/refusal.ts';
import { Routing } from '../../outbound/models/routing.ts';
import { type ErrorCode, Failure, hasCode } from '../../protocol/errors.ts';
import type { Output } from '../../protocol/methods.ts';
import type { ChatRequest, Model, Route } from '../../protocol/remote/models.ts';
import { noSuchModel } from './addition.ts';
import { attempt } from './attempt.ts';

/** What is wrong with one route and need not be with the next. If all fail, the earliest kind here is told. */
const OF_ONE_ROUTE: ErrorCode[] = [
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

const routings = new WeakMap<Broker, Routing>();

function routingOf(broker: Broker): Routing {
  const routing = routings.get(broker) ?? new Routing(() => broker.clock().monotonic);
  routings.set(broker, routing);
  return routing;
}

function routesFor({ token }: TokenCall, { name, routes }: Model): Route[] {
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

async function firstToAnswer(call: TokenCall, request: ChatRequest): Promise<Reply> {
  const model = modelThisTurn(call.broker.file.openAhead(), request.model);
  if (!model) {
    throw noSuchModel(request.model);
  }
  const routing = routingOf(call.broker);
  const routes = routing.ordered(routesFor(call, model), model.strategy);
  requireWithinLimits(request, call.token.terms);
  const failures: Failure[] = [];
  for (const route of routes) {
    try {
      return await attempt({ call, request, model, route }, routing, route === routes.at(-1));
    } catch (error) {
      if (call.signal.aborted || !hasCode(error, ...OF_ONE_ROUTE)) {
        throw error;
      }
      failures.push(error);
    }
  }
  throw failures.sort((left, right) => OF_ONE_ROUTE.indexOf(left.code) - OF_ONE_ROUTE.indexOf(right.code))[0];
}

export async function chat(call: TokenCall, request: ChatRequest): Promise<Output<'models.chat'>> {
  const send = byteSender(call);
  try {
    const { status, type, body } = await firstToAnswer(call, request);
    send(body);
    return { status, headers: [['content-type', type]] };
  } catch (error) {
    if (hasCode(error, 'over_budget', 'bad_input')) {
      const detail = { method: 'models.chat', why: error.message };
      call.broker.callLog.note(callerEvent(call.caller, 'token.refused', { detail }));
    }
    throw error;
  }
}
