/** HTTP on the socket: `POST /v1/<method>` with a JSON body. */

import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { CallerContext } from '../../kernel/dispatch/context.ts';
import type { Dispatcher } from '../../kernel/dispatch/dispatch.ts';
import { methodNamed } from '../../kernel/dispatch/dispatch.ts';
import { toFailure } from '../../kernel/dispatch/failures.ts';
import { BYTES_TYPE, type Bytes } from '../../protocol/bytes.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Caller } from '../../protocol/views.ts';
import { type Hold, parseBody, readMessage, reply, writeAll } from '../http-messages.ts';
import { MessageRoom } from './message-room.ts';

const ROUTE = '/v1/';
/** How long a client may stall while it sends. Waiting for the answer has no limit here. */
const STALL_MS = 30_000;
const USAGE = 'Send POST /v1/<method> with a JSON object as the body.';

/** Throws only before it has written anything. */
export async function answerMethod(
  broker: Dispatcher,
  origin: CallerContext,
  name: string,
  response: ServerResponse,
  hold?: Hold,
): Promise<void> {
  const method = methodNamed(name);
  const { json, incoming } = await readMessage(response.req, hold);
  let outgoing: Bytes | undefined;
  const send = (bytes: Bytes): void => {
    outgoing = bytes;
  };
  const result = await broker.dispatch({ ...origin, incoming, send }, method, parseBody(json));
  if (outgoing) {
    response.writeHead(200, { 'Content-Type': BYTES_TYPE }).write(`${JSON.stringify(result)}\n`);
    await writeAll(response, outgoing);
  } else {
    reply(response, 200, result);
  }
}

async function answer(
  broker: Dispatcher,
  room: MessageRoom,
  caller: Caller,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const gone = new AbortController();
  const { hold, release } = room.enter();
  response.on('close', () => gone.abort()).on('timeout', () => request.complete || request.socket.destroy());
  try {
    const path = request.url ?? '';
    if (request.method !== 'POST' || !path.startsWith(ROUTE)) {
      throw new Failure('unknown_method', 'The broker has no such route.', USAGE);
    }
    await answerMethod(
      broker,
      { caller, transport: 'socket', signal: gone.signal },
      path.slice(ROUTE.length),
      response,
      hold,
    );
  } catch (error) {
    const failure = toFailure(error);
    reply(response, failure.httpStatus, { error: failure });
  } finally {
    release();
  }
}

function refuseMalformed(_error: Error, socket: Duplex): void {
  const body = JSON.stringify({ error: new Failure('bad_input', 'The message is not valid HTTP.', USAGE) });
  const head = `HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Length: ${body.length}`;
  socket.end(`${head}\r\nContent-Type: application/json\r\n\r\n${body}`, () => socket.destroy());
}

/** A server that never listens itself: the listener hands it each connection. */
export function createHttpServer(broker: Dispatcher, callerOf: (socket: Socket) => Caller): Server {
  const room = new MessageRoom();
  return createServer({ requireHostHeader: false }, (request, response) => {
    void answer(broker, room, callerOf(request.socket), request, response);
  })
    .on('clientError', refuseMalformed)
    .setTimeout(STALL_MS);
}
