/** OpenAI's shape of an error, for ours and for each provider's. */
import { type Failure, isRecord } from '../../protocol/errors.ts';

export interface Envelope {
  error: { message: string; type: string; param: string | null; code: string | null };
}

const LONGEST_MESSAGE = 2000;
const TYPES: Record<number, string> = {
  401: 'authentication_error',
  403: 'permission_error',
  429: 'rate_limit_error',
};
const CODES: Partial<Record<Failure['code'], string>> = {
  bad_token: 'invalid_api_key',
  not_found: 'model_not_found',
  rate_limited: 'rate_limit_exceeded',
  over_budget: 'insufficient_quota',
};

function typeFor(status: number): string {
  return TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error');
}

export function envelopeOf({ code, message, hint, httpStatus }: Failure): Envelope {
  const type = code === 'over_budget' ? 'insufficient_quota' : typeFor(httpStatus);
  return { error: { message: `${message} ${hint}`, type, param: null, code: CODES[code] ?? code } };
}

/** Google sends a list, and Mistral has no `error` around it and may nest its message. */
export function providerEnvelope(status: number, body: unknown): Envelope {
  const outer = Array.isArray(body) ? body[0] : body;
  const inner = isRecord(outer) ? (outer.error ?? outer) : undefined;
  const facts = isRecord(inner) ? inner : { message: inner };
  const said = facts.message ?? facts.detail ?? `The provider answered ${status}.`;
  const text = (value: unknown): string | null => (typeof value === 'string' ? value : null);
  return {
    error: {
      message: (text(said) ?? JSON.stringify(said)).slice(0, LONGEST_MESSAGE).toWellFormed(),
      type: text(facts.type) ?? typeFor(status),
      param: text(facts.param),
      code: text(facts.code) ?? text(facts.status),
    },
  };
}
