/** What a token's limits make of a chat request, before anything is spent. */
import { Failure, isRecord } from '../../protocol/errors.ts';
import type { ChatRequest, Model } from '../../protocol/remote/models.ts';
import { limitsModels, type TokenTerms } from '../../protocol/remote/tokens.ts';
import { counted, quoted } from '../../protocol/text.ts';

/** Any other could lift a limit or be billed apart from tokens, as a search, audio or a dearer tier is. */
const COUNTABLE = new Set(
  `model messages stream stream_options max_tokens max_completion_tokens n stop seed temperature top_p top_k
   frequency_penalty presence_penalty logit_bias logprobs top_logprobs response_format reasoning_effort verbosity
   tools tool_choice parallel_tool_calls functions function_call user store metadata safety_identifier
   prompt_cache_key`.split(/\s+/),
);
/** What a provider adds around messages and tools. */
const FRAMING_TOKENS = { request: 50, tools: 600 };
const ATTACHMENT_TOKENS = 50_000;

function refused(problem: string, hint: string): Failure {
  return new Failure('bad_input', `${problem} Nothing was spent.`, hint);
}

function partsOf({ messages }: ChatRequest): Record<string, unknown>[] {
  return messages.flatMap(({ content }) => (Array.isArray(content) ? content : []));
}

/** These hold no prose: a role, a kind, or an attachment. */
const UNCOUNTED = /^(role|type|image_url|input_audio|file)$/;

function charactersOf(text: string): number {
  let count = 0;
  for (const _character of text) {
    count += 1;
  }
  return count;
}

function charactersIn(value: unknown): number {
  return charactersOf(typeof value === 'string' ? value : value ? JSON.stringify(value) : '');
}

function contentLength({ messages, tools, functions, response_format: format }: ChatRequest): number {
  const parts = messages.flatMap(({ content, ...rest }) => [
    rest,
    ...(Array.isArray(content) ? content : [{ content }]),
  ]);
  const texts = parts.flatMap((part) =>
    Object.entries(part).flatMap(([key, value]) => (UNCOUNTED.test(key) ? [] : [value])),
  );
  return [...texts, tools, functions, format].reduce<number>((sum, each) => sum + charactersIn(each), 0);
}

function requireParameters(request: ChatRequest, isLimited: boolean): void {
  // Some servers read names in any letter case, and OpenRouter's `models` would choose another model.
  const isPassed = (name: string): boolean =>
    isLimited ? COUNTABLE.has(name) || request[name] === null : /^[a-z\d_]+$/.test(name) && name !== 'models';
  const stray = Object.keys(request).find((name) => !isPassed(name));
  if (stray !== undefined) {
    throw refused(`This token cannot send the parameter ${quoted(stray, 40)}.`, 'Leave it out.');
  }
  if (isLimited && request.tools?.some(({ type }) => type !== 'function')) {
    throw refused(
      "A token with limits cannot use a provider's own tools.",
      'Use only tools of the type function.',
    );
  }
}

export function askedTokens(request: ChatRequest): number | undefined {
  return request.max_completion_tokens ?? request.max_tokens ?? undefined;
}

export function requireWithinLimits(request: ChatRequest, terms: TokenTerms): void {
  const { maxChars, maxTokens } = terms;
  requireParameters(request, limitsModels(terms));
  const length = maxChars === undefined ? 0 : contentLength(request);
  if (maxChars !== undefined && length > maxChars) {
    throw refused(
      `The request has ${counted(length, 'character')}, over this token's limit of ${maxChars}.`,
      'Send less.',
    );
  }
  const asked = (askedTokens(request) ?? 1) * (request.n ?? 1);
  if (maxTokens !== undefined && asked > maxTokens) {
    throw refused(
      `The request allows ${counted(asked, 'token')}, over this token's limit of ${maxTokens}.`,
      'Lower max_tokens or n.',
    );
  }
}

/** No token is shorter than a byte. An image or a file has no such bound, and gets an allowance. */
export function mostInputTokens(request: ChatRequest, { system, schema }: Model): number {
  const attachments = partsOf(request).filter(({ type }) => type !== 'text').length;
  const audio = request.messages.filter((message) => isRecord(message.audio)).length;
  return (
    Buffer.byteLength(JSON.stringify([request, system, schema])) +
    FRAMING_TOKENS.request +
    (request.tools || request.functions || request.response_format || schema ? FRAMING_TOKENS.tools : 0) +
    (attachments + audio) * ATTACHMENT_TOKENS
  );
}
