/** Reading a message from HTTP within its limits, and writing the reply. */

import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { Failure, messageTooLarge } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';
import { BYTES_TYPE, type Bytes, splitFirstLine } from '../protocol/wire/bytes.ts';
import { requireModestShape } from '../protocol/wire/json-shape.ts';

/** Called with the size of each chunk that is kept in memory. It throws to refuse the message. */
export type Hold = (bytes: number) => void;

function cutShort(): Failure {
  return new Failure('bad_input', 'The message was cut short.', 'Send it again.');
}

export function readBody(request: IncomingMessage, hold?: Hold): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    const refuse = (error: unknown): void => {
      chunks.length = 0;
      request.removeAllListeners('data');
      reject(error);
    };
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      chunks.push(chunk);
      try {
        if (length > LIMITS.messageBytes) {
          throw messageTooLarge();
        }
        hold?.(chunk.length);
      } catch (error) {
        refuse(error);
      }
    });
    request.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    request.on('error', () => reject(cutShort()));
    if (Number(request.headers['content-length']) > LIMITS.messageBytes) {
      refuse(messageTooLarge());
    }
  });
}

/** Leaves the connection open when the reader stops early, so that it can still be told why. */
async function* chunksOf(request: IncomingMessage): AsyncGenerator<Uint8Array> {
  for (;;) {
    const chunk: Buffer | null = request.read();
    if (chunk) {
      yield chunk;
    } else if (request.complete) {
      return;
    } else if (request.destroyed) {
      throw cutShort();
    } else {
      await new Promise<void>((resolve) => {
        const wake = (): void => resolve(void request.off('readable', wake).off('close', wake));
        request.on('readable', wake).on('close', wake);
      });
    }
  }
}

export async function readMessage(
  request: IncomingMessage,
  hold?: Hold,
): Promise<{ json: Buffer; incoming?: AsyncIterable<Uint8Array> }> {
  if (request.headers['content-type'] === BYTES_TYPE) {
    const { line, rest } = await splitFirstLine(chunksOf(request), LIMITS.messageBytes, hold);
    return { json: Buffer.concat(line), incoming: rest };
  }
  return { json: await readBody(request, hold) };
}

/** The parser's own message is dropped, because it quotes the input. */
export function parseBody(body: Buffer): unknown {
  requireModestShape(body);
  try {
    return body.length === 0 ? {} : JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch {
    throw new Failure(
      'bad_input',
      'The message is not valid JSON in UTF-8.',
      'Send a JSON object as the body.',
    );
  }
}

export function reply(response: ServerResponse, status: number, value: unknown): void {
  const body = `${JSON.stringify(value)}\n`;
  response.writeHead(status, {
    'Content-Type': 'application/json',
    'Content-Length': Buffer.byteLength(body),
  });
  if (response.req.complete) {
    response.end(body);
  } else {
    // Ending may close the connection, and a client that is still sending would lose the answer.
    response.write(body);
    response.req.resume().on('end', () => response.end());
  }
}

/** A failure on the way breaks the connection, which chunked encoding lets the client tell from the end. */
export function writeAll(response: ServerResponse, bytes: Bytes): Promise<void> {
  const sending = pipeline(bytes, response).catch(() => void response.destroy());
  // A pipelined response that is waiting for its turn would otherwise wait for ever once the connection is gone.
  return response.socket
    ? sending
    : Promise.race([sending, new Promise<void>((resolve) => onceClosed(response, resolve))]);
}

/** A whole HTTP response, for a connection that has no request to answer. */
export function rawRefusal(failure: Failure): string {
  const body = `${JSON.stringify({ error: failure })}\n`;
  const { retryAfterSeconds } = failure.facts;
  return [
    `HTTP/1.1 ${failure.httpStatus} ${STATUS_CODES[failure.httpStatus]}`,
    'Connection: close',
    'Content-Type: application/json',
    `Content-Length: ${Buffer.byteLength(body)}`,
    ...(retryAfterSeconds === undefined ? [] : [`Retry-After: ${retryAfterSeconds}`]),
    '',
    body,
  ].join('\r\n');
}

/** Frees the descriptor at once. The reason is sent first, unless it could land inside another answer. */
export function refuseConnection(socket: Socket, failure: Failure): void {
  if (socket.writable && socket.bytesWritten === 0) {
    socket.write(rawRefusal(failure));
  }
  socket.destroy();
}

/** Unlike the response's `close` event, this also fires for a pipelined response that never got its turn. */
export function onceClosed(response: ServerResponse, listener: () => void): void {
  const { socket } = response.req;
  let isClosed = false;
  const onClose = (): void => {
    socket.off('close', onClose);
    if (!isClosed) {
      isClosed = true;
      listener();
    }
  };
  if (socket.closed) {
    onClose();
    return;
  }
  response.on('close', onClose);
  socket.setMaxListeners(0).on('close', onClose);
}
