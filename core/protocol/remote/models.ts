/** A model is a name that agents ask for, and the routes that can serve it. */
import * as z from 'zod';
import { id, listOf, text } from '../inputs.ts';
import { parseHost } from '../rules/hosts.ts';
import { STRATEGIES } from './names.ts';
import { PROVIDER_NAMES } from './providers.ts';

export const MODEL_LIMITS = { models: 200, routes: 10, systemLength: 20_000, schemaLength: 50_000 } as const;

export const modelName = z
  .string()
  .regex(
    /^\w[\w.:/@~+-]{0,199}$/,
    'use 1 to 200 letters, digits and _ . : / @ ~ + -, starting with a letter or digit',
  );

function isBaseUrl(url: string): boolean {
  const [, origin = '', path = ''] = /^(https?:\/\/[^/]+)((?:\/[\w.~:@-]+)*)\/?$/.exec(url) ?? [];
  return parseHost(origin)?.isWildcard === false && !/\/\.\.?(\/|$)/.test(path);
}

const baseUrl = text(400).refine(
  isBaseUrl,
  'write it as in https://api.example.com/v1, in lower case and with no query; http:// only on this computer',
);
const price = z.number().min(0).max(100_000);
const rating = z.number().min(1, 'rate it from 1 to 10').max(10, 'rate it from 1 to 10');

export const route = z.strictObject({
  provider: z.enum(PROVIDER_NAMES),
  secret: id,
  baseUrl,
  /** The provider's name for it. */
  model: modelName,
  /** US dollars for a million tokens. */
  prices: z.strictObject({ input: price, output: price }).optional(),
  /** From 1 to 10, where more is better. */
  speed: rating.optional(),
  quality: rating.optional(),
  /** How long to wait for the answer to begin. */
  timeoutSeconds: z.number().min(0.1).max(600, 'is over the limit of 10 minutes').optional(),
});

const system = text(MODEL_LIMITS.systemLength).min(1, 'is empty');
const schema = z
  .record(z.string(), z.unknown(), 'must be a JSON object')
  .refine(
    (value) => JSON.stringify(value).length <= MODEL_LIMITS.schemaLength,
    'is over the limit of 50,000 characters',
  );

export const model = z.object({
  name: modelName,
  routes: listOf(route, MODEL_LIMITS.routes, 'route').min(1),
  strategy: z.enum(STRATEGIES),
  system: system.optional(),
  /** The JSON schema of the answer. */
  schema: schema.optional(),
});

/** One route. What it says of the name as a whole replaces what was there, and null clears it. */
export const modelChange = z.strictObject({
  name: modelName,
  route: route.partial({ baseUrl: true, model: true }),
  strategy: z.enum(STRATEGIES).optional(),
  system: system.nullable().optional(),
  schema: schema.nullable().optional(),
});

/** One token's calls to one model on one day (UTC). */
export const usageRow = z.object({
  day: z.string(),
  token: z.string(),
  model: z.string(),
  calls: z.number(),
  /** Calls for which the provider gave no count. */
  estimated: z.number(),
  inputTokens: z.number(),
  outputTokens: z.number(),
  /** US dollars. */
  cost: z.number(),
});

const contentPart = z.looseObject({ type: z.string() });
const most = z.int().min(1).nullish();

/** As much of OpenAI's request as the broker acts on. The provider judges the rest. */
export const chatRequest = z.looseObject({
  model: z.string().max(200),
  messages: z
    .array(
      z.looseObject({ role: z.string(), content: z.union([z.string(), z.array(contentPart)]).nullish() }),
    )
    .min(1, 'give at least one message'),
  stream: z.boolean().nullish(),
  stream_options: z.looseObject({ include_usage: z.boolean().nullish() }).nullish(),
  max_tokens: most,
  max_completion_tokens: most,
  n: z.int().min(1).max(128).nullish(),
  tools: z.array(contentPart).nullish(),
});

export type Route = z.output<typeof route>;
export type Model = z.output<typeof model>;
export type UsageRow = z.output<typeof usageRow>;
export type ChatRequest = z.output<typeof chatRequest>;
