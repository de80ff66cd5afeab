/** A chat request as a call on the one outbound path. */
import { secretThisTick } from '../../kernel/api.ts';
import type { Auth } from '../../protocol/rules/auth.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import { makeCall } from '../http/make-call.ts';
import type { HttpPlan } from '../http/plan.ts';
import type { Bill, RoutedRequest } from './bill.ts';
import { providerRequest } from './provider-request.ts';
import type { Head } from './refusal.ts';

/** Anthropic and Google take a key in a header of their own, but at this endpoint as a bearer token. */
function authFor({ call, route }: RoutedRequest): Auth | undefined {
  const auth = secretThisTick(call.file.openAhead(), route.secret).metadata.rules?.auth;
  const isNative = auth?.scheme === 'header' && Object.values(auth.options).join() === '{value}';
  return isNative && ['anthropic', 'google'].includes(route.provider)
    ? { scheme: 'bearer', options: {} }
    : undefined;
}

export async function callProvider(routed: RoutedRequest, bill: Bill, onSent: () => void): Promise<Head> {
  const { call, request, model, route } = routed;
  const rest: Pick<Head, 'chunks' | 'scrub'> = { chunks: [], scrub: (text) => text };
  const plan: HttpPlan = {
    id: route.secret,
    draft: {
      method: 'POST',
      url: `${route.baseUrl}/chat/completions`,
      headers: [['content-type', 'application/json']],
      query: [],
    },
    body: providerRequest(request, model, route, bill.mostTokens),
    followRedirects: false,
    model: model.name,
    auth: authFor(routed),
    onSent,
    onAnswer(scrubber) {
      rest.scrub = (text) => scrubber.text(text);
    },
  };
  const keep = (chunks: Bytes): void => {
    rest.chunks = chunks;
  };
  const head = await makeCall({ ...call, send: keep }, plan);
  return { ...head, ...rest };
}
