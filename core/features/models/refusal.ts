/** What becomes of a provider's answer that is no success. */

import { Failure } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import type { Route } from '../../protocol/remote/models.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import { wholeBody } from '../http/whole-body.ts';
import { providerFailure } from './answer.ts';
import { providerEnvelope } from './envelope.ts';

export interface Head {
  status: number;
  headers: [string, string][];
  chunks: Bytes;
  /** For text that stands for bytes one to one. */
  scrub(text: string): string;
}

export interface Reply {
  status: number;
  type: 'application/json' | 'text/event-stream';
  body: Bytes;
}

const KEY_REFUSED = [401, 402, 403];
/** Google refuses a key with 400, and Anthropic an empty account. Further on, a message may quote the request. */
const ABOUT_THE_KEY =
  /^(API key (not valid|not found|expired)|Please pass a valid API key|(Incorrect|Invalid) API key|Your credit balance)/i;
const LONGEST_WAIT_SECONDS = 24 * 3600;

/** Only a fault of the request is passed on. The rest are the route's, and are thrown in our own words. */
export async function refusalOf(route: Route, { status, headers, chunks, scrub }: Head): Promise<Reply> {
  const envelope = providerEnvelope(status, parseJson((await wholeBody(chunks)).toString()));
  const who = `${new URL(route.baseUrl).host} answered ${status}`;
  if (status === 429) {
    const wait = Math.ceil(Number(new Map(headers).get('retry-after')));
    const retryAfterSeconds = wait > 0 ? Math.min(wait, LONGEST_WAIT_SECONDS) : 1;
    throw new Failure('rate_limited', `${who}.`, 'Try again later.').withFacts({ retryAfterSeconds });
  }
  if (status < 400 || status >= 500 || status === 408) {
    throw providerFailure(`${who}.`);
  }
  if (KEY_REFUSED.includes(status) || ABOUT_THE_KEY.test(envelope.error.message)) {
    const hint = 'Tell the human: it may be out of date or out of credit.';
    throw new Failure('upstream', `${who} to the key ${route.secret}.`, hint);
  }
  const body = Buffer.from(scrub(Buffer.from(JSON.stringify(envelope)).toString('latin1')), 'latin1');
  return { status, type: 'application/json', body: [body] };
}
