/** A call with bytes beside its JSON. It uses chunked HTTP, in which a stream that was cut short shows. */
import { request as httpRequest, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { Failure, failureFromBody, isRecord, unreadableReply } from '../protocol/errors.ts';
import type { MethodName, Params } from '../protocol/methods.ts';
import { BYTES_TYPE, type Bytes, splitFirstLine } from '../protocol/wire/bytes.ts';
import { type BrokerSocket, stoppedEarly } from './client.ts';

export interface ByteReply {
  /** Parsed JSON that the caller must validate. */
  result: unknown;
  /** Read them to the end, which closes the socket. It throws if the broker stopped before then. */
  bytes: AsyncIterable<Uint8Array>;
}

async function* chunksOf(response: IncomingMessage, socket: Socket): AsyncGenerator<Uint8Array> {
  try {
    yield* response;
  } catch {
    throw stoppedEarly();
  } finally {
    socket.destroy();
  }
}

async function* bodyOf(params: object, outgoing: Bytes | undefined): AsyncGenerator<Uint8Array> {
  yield Buffer.from(`${JSON.stringify(params)}\n`);
  yield* outgoing ?? [];
}

export async function exchangeBytes<Name extends MethodName>(
  socket: BrokerSocket,
  method: Name,
  params: Params<Name>,
  outgoing?: Bytes,
): Promise<ByteReply> {
  const headers = { ...socket.headers, 'Content-Type': outgoing ? BYTES_TYPE : 'application/json' };
  const request = httpRequest({
    createConnection: () => socket,
    method: 'POST',
    path: `/v1/${method}`,
    headers,
  });
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    // The broker may refuse before it has read everything, so a broken upload counts only without an answer.
    const fail = (error: unknown): void => reject(error instanceof Failure ? error : stoppedEarly());
    request.on('response', resolve).on('close', () => setImmediate(fail));
    pipeline(bodyOf(params, outgoing), request).catch(fail);
  });
  const { line, rest } = await splitFirstLine(chunksOf(response, socket), Infinity);
  if (response.headers['content-type'] !== BYTES_TYPE) {
    socket.destroy();
  }
  let result: unknown;
  try {
    result = JSON.parse(Buffer.concat(line).toString());
  } catch {
    throw unreadableReply();
  }
  if (response.statusCode !== 200) {
    throw failureFromBody(isRecord(result) ? result.error : undefined);
  }
  return { result, bytes: rest };
}
