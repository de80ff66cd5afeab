/** The network listener's port, and the bounds on those who connect to it. */

import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { Failure, systemCode } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { type ListenerConfig, parseListen } from '../../protocol/remote/listen.ts';
import { connectionLimit } from '../descriptors.ts';
import { onceClosed, refuseConnection, reply } from '../http-messages.ts';
import { Shares } from '../shares.ts';
import { createApp } from './app.ts';
import { hostCheck, unbracketed, urlOf } from './config.ts';
import type { NetworkParts } from './parts.ts';

export interface NetworkListener {
  url: string;
  /** With the port that was bound. */
  config: ListenerConfig;
  close(): void;
}

export const BOUNDS = {
  connections: LIMITS.connections as number,
  connectionsOfAddress: LIMITS.connections / 2,
  /** Fewer than an address may have, which leaves connections for the other tokens there. */
  callsOfToken: LIMITS.connections * 0.4,
  /** For the TLS handshake, and again for the headers. */
  greetingMs: 10_000,
  /** Without progress, in sending or in reading. Waiting for the broker has no limit here. */
  stallMs: 30_000,
  /** Longer than clients keep an idle connection, so that none is closed just as it is used. */
  idleMs: 100_000,
  requestMs: 5 * 60_000,
  /** How often the time-outs and the tokens' expiry are looked at. */
  reviewMs: 1000,
};

type Bounds = typeof BOUNDS & { note: string | undefined };

/** Lowers the bounds in proportion where the OS allows few open files. */
async function fitted(bounds: typeof BOUNDS): Promise<Bounds> {
  const { total, note } = await connectionLimit();
  const scaled = (count: number): number => Math.ceil((count * total) / LIMITS.connections);
  return {
    ...bounds,
    note,
    connections: scaled(bounds.connections),
    connectionsOfAddress: scaled(bounds.connectionsOfAddress),
    callsOfToken: scaled(bounds.callsOfToken),
  };
}

/** Whose share a call counts against. The token is authenticated later. */
function callerOf({ tokens }: NetworkParts, { headers, socket }: IncomingMessage): string {
  const text =
    /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? String(headers['x-api-key'] ?? '');
  return tokens.find(text)?.stored.id ?? socket.remoteAddress ?? '';
}

function newServer(broker: NetworkParts, config: ListenerConfig, bounds: Bounds): Server {
  const calls = new Shares({
    total: bounds.connections,
    each: bounds.callsOfToken,
    note: bounds.note,
    describe: (count) => `${count} calls under way`,
  });
  const app = createApp(broker, hostCheck(config));
  const toApp = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const onRequest = (request: IncomingMessage, response: ServerResponse): void => {
    response.on(
      'timeout',
      () => (!request.complete || response.writableLength > 0) && request.socket.destroy(),
    );
    const caller = callerOf(broker, request);
    const refusal = calls.refusal(caller);
    if (refusal) {
      response.setHeader('Connection', 'close').setHeader('Retry-After', '1');
      reply(response, refusal.httpStatus, { error: refusal });
      return;
    }
    onceClosed(response, calls.take(caller));
    void toApp(request, response);
  };
  const options = {
    headersTimeout: bounds.greetingMs,
    keepAliveTimeout: bounds.idleMs,
    requestTimeout: bounds.requestMs,
    connectionsCheckingInterval: bounds.reviewMs,
    maxHeaderSize: 16 * 1024,
    insecureHTTPParser: false,
    keepAlive: true,
    keepAliveInitialDelay: bounds.stallMs,
  };
  const server = config.tls
    ? createTlsServer(
        { ...options, ...config.tls, minVersion: 'TLSv1.2', handshakeTimeout: bounds.greetingMs },
        onRequest,
      )
    : createServer(options, onRequest);
  return server.setTimeout(bounds.stallMs);
}

/** Returns the open connections, those still in their handshake included. */
function trackConnections(server: Server, bounds: Bounds, isTls: boolean): Set<Socket> {
  const sockets = new Set<Socket>();
  const shares = new Shares({
    total: bounds.connections,
    each: bounds.connectionsOfAddress,
    note: bounds.note,
    describe: (count) => `${count} connections`,
  });
  server.on('connection', (socket: Socket) => {
    const address = socket.remoteAddress ?? '';
    const refusal = shares.refusal(address);
    if (!refusal) {
      sockets.add(socket);
      socket.once('close', shares.take(address)).once('close', () => sockets.delete(socket));
    } else if (isTls) {
      socket.destroy();
    } else {
      refuseConnection(socket, refusal);
    }
  });
  return sockets;
}

function cannotListen(listen: string, error: unknown): Failure {
  const code = systemCode(error) ?? 'unknown';
  const problem = {
    EADDRINUSE: 'another program has that port',
    EADDRNOTAVAIL: 'this machine has no such address',
  }[code];
  return new Failure(
    'conflict',
    `Cannot listen on ${listen}: ${problem ?? code}.`,
    'Choose another with serve start --listen.',
  );
}

export async function listenOnNetwork(
  broker: NetworkParts,
  config: ListenerConfig,
  wanted = BOUNDS,
): Promise<NetworkListener> {
  // Read the tokens while the vault is unlocked, so that they are still recognised after a lock.
  broker.tokens.all();
  const bounds = await fitted(wanted);
  const { host = '', port: asked } = parseListen(config.listen) ?? {};
  const server = newServer(broker, config, bounds);
  const sockets = trackConnections(server, bounds, config.tls !== undefined);
  await once(server.listen({ host: unbracketed(host), port: asked, exclusive: true }), 'listening').catch(
    (error: unknown) => {
      throw cannotListen(config.listen, error);
    },
  );
  // Running out of descriptors drops one connection, and must not end the broker.
  server.on('error', () => undefined);
  const { port } = server.address() as AddressInfo;
  const review = setInterval(() => broker.tokens.endExpired(), bounds.reviewMs).unref();
  return {
    url: urlOf(config, host, port),
    config: { ...config, listen: `${host}:${port}` },
    close() {
      clearInterval(review);
      server.close();
      for (const socket of sockets) {
        socket.destroy();
      }
    },
  };
}
