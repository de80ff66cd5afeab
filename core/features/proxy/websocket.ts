/** A WebSocket that the server has agreed to. What the client sends passes as it is; what the server sends is scrubbed. */
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Failure } from '../../protocol/errors.ts';
import type { Pairs } from '../http/request.ts';
import type { Filter } from '../http/scrubbing/scrubber.ts';
import { messageHead } from './listener/answers.ts';
import { FrameScrubber } from './websocket-frames.ts';

export interface Upgraded {
  server: Duplex;
  newFilter(): Filter;
}

export function requireWebSocket({ method, headers }: IncomingMessage): void {
  if (method !== 'GET' || headers.upgrade?.toLowerCase() !== 'websocket') {
    throw new Failure(
      'against_rules',
      'Only a WebSocket can be scrubbed after an upgrade. Nothing was sent.',
      'Use HTTP/1.1 with no Upgrade header.',
    );
  }
}

/** Resolves when it is over: to a failure, if the server sent what cannot be scrubbed. */
export async function relayWebSocket(
  client: Socket,
  headers: Pairs,
  { server, newFilter }: Upgraded,
): Promise<Failure | undefined> {
  const frames = new FrameScrubber(newFilter);
  async function* scrubbed(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    yield messageHead('HTTP/1.1 101 Switching Protocols', [
      ['connection', 'Upgrade'],
      ['upgrade', 'websocket'],
      ...headers,
    ]);
    for await (const chunk of chunks) {
      yield frames.push(chunk);
    }
  }
  client.pipe(server);
  try {
    await pipeline(scrubbed(server), client);
    return undefined;
  } catch (error) {
    return error instanceof Failure ? error : undefined;
  } finally {
    client.destroy();
    server.destroy();
  }
}
