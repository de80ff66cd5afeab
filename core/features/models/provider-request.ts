/** A chat request as one route's provider wants it. */
import type { ChatRequest, Model, Route } from '../../protocol/remote/models.ts';
import { PROVIDERS, type Provider } from '../../protocol/remote/providers.ts';

type Messages = ChatRequest['messages'];

/** Under a fixed system prompt the caller's own are kept, but speak as the user. */
function messagesFor({ messages }: ChatRequest, { system, schema }: Model, { provider }: Route): Messages {
  const roleFor = (role: string): string => {
    if (system !== undefined && /^(system|developer)$/i.test(role)) {
      return 'user';
    }
    return role === 'developer' && provider !== 'openai' ? 'system' : role;
  };
  const asksForSchema = schema && PROVIDERS[provider].schema === 'prompt';
  const ours = [
    system,
    asksForSchema && `Answer only with JSON that fits this schema: ${JSON.stringify(schema)}`,
  ];
  const content = ours.filter(Boolean).join('\n\n');
  return [
    ...(content ? [{ role: 'system', content }] : []),
    ...messages.map((message) => ({ ...message, role: roleFor(message.role) })),
  ];
}

/** Strict mode refuses a schema that leaves room for other keys. */
function formatFor(schema: Record<string, unknown>, provider: Provider): object | undefined {
  return {
    json_schema: {
      type: 'json_schema',
      json_schema: { name: 'answer', schema, strict: schema.additionalProperties === false },
    },
    json_object: { type: 'json_object', schema },
    prompt: undefined,
  }[provider.schema];
}

export function providerRequest(
  request: ChatRequest,
  model: Model,
  route: Route,
  mostTokens: number | undefined,
): Buffer {
  const provider = PROVIDERS[route.provider];
  const { max_tokens: _older, max_completion_tokens: _newer, stream_options: options, ...rest } = request;
  const renames = new Map(Object.entries(provider.renames ?? {}));
  const passed = Object.entries(rest)
    .filter(([name, value]) => value !== null && !provider.drops.includes(name))
    .map(([name, value]) => [renames.get(name) ?? name, value]);
  const body = {
    ...Object.fromEntries(passed),
    model: route.model,
    messages: messagesFor(request, model, route),
    [provider.lengthParameter]: mostTokens,
    ...(model.schema && { response_format: formatFor(model.schema, provider) }),
    ...(request.stream && provider.asksForUsage && { stream_options: { ...options, include_usage: true } }),
  };
  return Buffer.from(JSON.stringify(body));
}
