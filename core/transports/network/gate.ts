/** Who may come in: no browser, only our own host names, and a live token within its rate. */

import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { remoteCaller } from '../../kernel/callers/identify.ts';
import type { CallerContext } from '../../kernel/dispatch/context.ts';
import { Failure } from '../../protocol/errors.ts';
import { messageMemory } from '../shares.ts';
import type { NetworkParts } from './parts.ts';
import { Strikes } from './strikes.ts';

const USAGE =
  'Send Authorization: Bearer <token>, or X-API-Key. The human makes one with agent-password token create.';

/** Made once, since the usual reason takes a stack trace for each call. */
const CALLER_GONE = new Failure('conflict', 'The caller has gone.', 'Call again.');

export interface Admission {
  origin: CallerContext;
  /** Counts bytes of the message against the token's share of memory. It throws past that. */
  hold(bytes: number): void;
}

export function refuseStrangers(
  { headers }: IncomingMessage,
  isOwnHost: (hostname: string) => boolean,
): void {
  if (headers.origin !== undefined || (headers['sec-fetch-site'] ?? 'none') !== 'none') {
    throw new Failure(
      'not_approved',
      'Web pages may not call the broker.',
      'Call it from a program, with no Origin header.',
    );
  }
  const hostname = /^([\w.-]+|\[[\da-f:]+\])(:\d+)?$/.exec(headers.host?.toLowerCase() ?? '')?.[1];
  if (hostname === undefined || !isOwnHost(hostname)) {
    throw new Failure(
      'not_approved',
      'The broker does not answer to that Host.',
      'The human can add the name: agent-password serve start --host',
    );
  }
}

function tokenTextOf({ headers }: IncomingMessage): string {
  const key = headers['x-api-key'];
  return /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? (typeof key === 'string' ? key : '');
}

export class Gate {
  readonly #broker: NetworkParts;
  readonly #strikes: Strikes;
  readonly #memory = messageMemory();

  constructor(broker: NetworkParts) {
    this.#broker = broker;
    this.#strikes = new Strikes(broker.clock);
  }

  async admit(request: IncomingMessage, response: ServerResponse): Promise<Admission> {
    const address = (request.socket.remoteAddress ?? '').replace(/^::ffff:/, '');
    const text = tokenTextOf(request);
    const token = this.#broker.tokens.find(text) ?? (await this.#turnAway(address, text));
    token.requireLive();
    const { id, terms } = token.stored;
    this.#broker.rates.spend([{ key: `token ${id}`, name: `the token ${terms.name}`, rate: terms.rate }]);
    if (token.noteUse()) {
      this.#broker.batchedLog.noteSealed(token);
    }

    const gone = new AbortController();
    const releases: (() => void)[] = [];
    token.underWay.add(gone);
    response.on('close', () => {
      for (const release of releases) {
        release();
      }
      token.underWay.delete(gone);
      gone.abort(CALLER_GONE);
    });
    return {
      origin: {
        caller: remoteCaller({ token: terms.name, id, address }),
        transport: 'network',
        signal: gone.signal,
        token,
      },
      hold: (bytes) => {
        if (response.closed) {
          return;
        }
        const refusal = this.#memory.refusal(id, bytes);
        if (refusal) {
          throw refusal;
        }
        releases.push(this.#memory.take(id, bytes));
      },
    };
  }

  async #turnAway(address: string, text: string): Promise<never> {
    const { delayMs, retryAfterSeconds, isNews } = this.#strikes.add(address);
    if (isNews) {
      this.#broker.batchedLog.note({ action: 'token.unknown', detail: { address } });
    }
    await pause(delayMs, undefined, { ref: false });
    if (retryAfterSeconds !== undefined) {
      throw new Failure('slow_down', 'Too many wrong tokens came from this address.', USAGE).withFacts({
        retryAfterSeconds,
      });
    }
    throw new Failure(
      'bad_token',
      text === '' ? 'The call has no token.' : 'The token is unknown, or was revoked.',
      USAGE,
    );
  }
}
