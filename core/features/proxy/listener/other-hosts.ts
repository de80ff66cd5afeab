/** Traffic for hosts that no rule covers. No secret comes near it. */
import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage, type ServerResponse } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { connect, type Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import { LIMITS } from '../../../protocol/limits.ts';
import type { ProxyRoute } from '../../http/connections/company-proxy.ts';
import { upstreamFailure } from '../../http/connections/send.ts';
import { headerPairs, relay } from './answers.ts';
import { dialledName } from './targets.ts';

const FOR_THE_PROXY = /^proxy-(authorization|connection)$/;
const FOR_ONE_HOP = /^(connection|keep-alive|expect|upgrade)$/;

/** Where a connection goes, and the company proxy if one is set. */
export interface Passage {
  origin: URL;
  port: number;
  route: ProxyRoute | undefined;
}

/** A tunnel through the company proxy, or undefined for a host that goes direct. It ends with `signal`. */
async function tunnelFor(
  { origin, port, route }: Passage,
  signal: AbortSignal,
  kind: 'tunnel' | 'secureTunnel',
): Promise<Socket | undefined> {
  const hostname = dialledName(origin);
  if (!route || (await route.choose(hostname)) === 'direct') {
    return undefined;
  }
  const socket = await route[kind]({ hostname, port }, signal);
  return addAbortSignal(signal, socket);
}

/** The socket ends with `signal`. */
export async function dial(passage: Passage, signal: AbortSignal): Promise<Socket> {
  const tunnel = await tunnelFor(passage, signal, 'tunnel');
  if (tunnel) {
    tunnel.allowHalfOpen = true;
    return tunnel;
  }
  const { origin, port } = passage;
  const server = connect({ host: dialledName(origin), port, allowHalfOpen: true, noDelay: true, signal });
  server.on('error', () => server.destroy());
  try {
    await once(server, 'connect');
  } catch (error) {
    throw upstreamFailure(error, origin);
  }
  return server;
}

/** Either side may end its half and go on reading. */
export function join(client: Socket, server: Socket): void {
  client.pipe(server).pipe(client);
  server.on('close', () => client.destroySoon());
}

export function forwardedHeaders(request: IncomingMessage): [string, string][] {
  return headerPairs(request).filter(([name]) => !FOR_THE_PROXY.test(name));
}

/** A request that named its whole URL, with no CONNECT. */
export async function forward(
  request: IncomingMessage,
  response: ServerResponse,
  { path, ...passage }: Passage & { path: string },
  signal: AbortSignal,
): Promise<void> {
  const { origin, port } = passage;
  const tunnel = await tunnelFor(passage, signal, origin.protocol === 'https:' ? 'secureTunnel' : 'tunnel');
  const headers = forwardedHeaders(request).filter(([name]) => name !== 'host' && !FOR_ONE_HOP.test(name));
  const outgoing = (origin.protocol === 'https:' ? httpsRequest : httpRequest)({
    method: request.method,
    host: dialledName(origin),
    port,
    path,
    headers: ['host', origin.host, ...headers.flat()],
    ...(tunnel ? { createConnection: (): Socket => tunnel } : { agent: false }),
    rejectUnauthorized: true,
    maxHeaderSize: LIMITS.answerHeadBytes,
    signal,
  });
  // Node otherwise drops the headers after the first thousand.
  outgoing.maxHeadersCount = 0;
  try {
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      request.pipe(outgoing.on('response', resolve).on('error', reject).on('close', reject));
    });
    const kept = headerPairs(answer).filter(([name]) => !FOR_ONE_HOP.test(name));
    await relay(response, { status: answer.statusCode ?? 0, headers: kept }, answer, signal);
  } catch (error) {
    outgoing.destroy();
    throw upstreamFailure(error, origin);
  }
}
