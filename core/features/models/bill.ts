/** What one call to a provider may cost, set aside before it is sent, and what it did cost. */

import { dollars } from '../../display/tokens-and-models.ts';
import { auditSoon, MICROS, writeSoon } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { ChatRequest, Model, Route } from '../../protocol/remote/models.ts';
import { type Answer, CHARACTERS_A_TOKEN, type Usage } from './answer.ts';
import { askedTokens, mostInputTokens } from './limits.ts';
import type { ChatInvocation } from './services.ts';

/** A budget needs a limit on the answer's length, and every model accepts this limit. */
const USUAL_ANSWER_TOKENS = 4096;
const SHORTEST_ANSWER_TOKENS = 16;

export interface RoutedRequest {
  call: ChatInvocation;
  request: ChatRequest;
  model: Model;
  route: Route;
}

/** In millionths of a dollar: prices are in dollars for a million tokens. */
function costOf({ prices }: Route, { input, output }: Usage): number {
  return prices ? Math.ceil(input * prices.input + output * prices.output) : 0;
}

function overBudget({ call: { token } }: RoutedRequest, cost: number): Failure {
  const { budget = 0 } = token.terms;
  const left = Math.max(0, budget - (token.spent - token.reserved) / MICROS);
  if (cost / MICROS <= left) {
    const message =
      "The rest of this token's budget is set aside for its calls under way. Nothing was spent.";
    return new Failure('rate_limited', message, 'Try again when one has ended.').withFacts({
      retryAfterSeconds: 1,
    });
  }
  return new Failure(
    'over_budget',
    `The call could cost ${dollars(cost / MICROS)}, and ${dollars(left)} is left of this month's budget of ${dollars(budget)}.`,
    'Nothing was spent. Send less, lower max_tokens, or ask the human for another token.',
  );
}

export class Bill {
  /** For each choice. Undefined where nothing bounds the answer. */
  readonly mostTokens: number | undefined;
  readonly #routed: RoutedRequest;
  /** Only under a budget. */
  readonly #worst: Usage | undefined;
  #settle: ((cost: number) => void) | undefined;

  /** Throws if the budget has no room. It never waits, so two calls cannot be given the same room. */
  constructor(routed: RoutedRequest) {
    const { call, request, model, route } = routed;
    const { budget, maxTokens } = call.token.terms;
    const choices = request.n ?? 1;
    this.#routed = routed;
    this.mostTokens = askedTokens(request) ?? (maxTokens && Math.floor(maxTokens / choices));
    if (budget !== undefined) {
      const input = mostInputTokens(request, model);
      const left =
        budget * MICROS - (call.token.spent - call.token.reserved) - costOf(route, { input, output: 0 });
      const affordable = Math.floor((left - 1) / (route.prices?.output || Number.MIN_VALUE) / choices);
      this.mostTokens =
        askedTokens(request) ??
        Math.min(this.mostTokens ?? USUAL_ANSWER_TOKENS, Math.max(affordable, SHORTEST_ANSWER_TOKENS));
      this.#worst = { input, output: this.mostTokens * choices };
    }
    const cost = this.#worst ? costOf(route, this.#worst) : 0;
    if (budget !== undefined && call.token.spent + cost > Math.round(budget * MICROS)) {
      // Reading the sum may have moved it out of a month that a wrong date gave it.
      writeSoon(call, call.token);
      throw overBudget(routed, cost);
    }
    this.#settle = call.token.setAside(cost);
    if (cost > 0) {
      // The reservation is committed with the call's audit row, and so before the call is sent.
      writeSoon(call, call.token);
    }
  }

  /** For a call that the provider never got, or refused. */
  cancel(): void {
    this.#close(0);
  }

  /** If the provider reports no usage, charge the reserved maximum. Otherwise hanging up early would be free. */
  charge({ usage, roughTokens }: Answer): void {
    if (!this.#settle) {
      return;
    }
    const { call, request, model, route } = this.#routed;
    const { input, output } = usage ??
      this.#worst ?? {
        input: Math.ceil(JSON.stringify(request.messages).length / CHARACTERS_A_TOKEN),
        output: roughTokens,
      };
    const micros = costOf(route, { input, output });
    this.#close(micros);
    const counts = { model: model.name, inputTokens: input, outputTokens: output, cost: micros / MICROS };
    const day = new Date(call.clock().date).toISOString().slice(0, 10);
    const row = { ...counts, day, token: call.token.terms.name, calls: 1, estimated: usage ? 0 : 1 };
    call.services.pendingUsage.add(row);
    writeSoon(call, call.services.pendingUsage);
    const detail = { ...counts, provider: route.provider, estimated: !usage };
    auditSoon(call, 'model.call', { secret: route.secret, detail });
  }

  #close(micros: number): void {
    const { call } = this.#routed;
    this.#settle?.(micros);
    this.#settle = undefined;
    writeSoon(call, call.token);
  }
}
