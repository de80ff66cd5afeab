/** The network listener's port, and the bounds on those who connect to it. */

import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { Failure, systemCode } from '../../protocol/errors.ts';
import { type ListenerConfig, parseListen } from '../../protocol/remote/listen.ts';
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
  connections: 1000,
  connectionsOfAddress: 500,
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

function newServer(broker: NetworkParts, config: ListenerConfig, bounds: typeof BOUNDS): Server {
  const app = createApp(broker, hostCheck(config));
  const toApp = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const onRequest = (request: IncomingMessage, response: ServerResponse): void => {
    response.on(
      'timeout',
      () => (!request.complete || response.writableLength > 0) && request.socket.destroy(),
    );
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
  server.maxConnections = bounds.connections;
  return server.setTimeout(bounds.stallMs);
}

/** Returns the open connections, those still in their handshake included. */
function trackConnections(server: Server, most: number): Set<Socket> {
  const sockets = new Set<Socket>();
  const counts = new Map<string | undefined, number>();
  server.on('connection', (socket: Socket) => {
    const address = socket.remoteAddress;
    const count = (change: number): number => {
      const next = (counts.get(address) ?? 0) + change;
      void (next > 0 ? counts.set(address, next) : counts.delete(address));
      return next;
    };
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket) && count(-1));
    if (count(1) > most) {
      socket.destroy();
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
  bounds = BOUNDS,
): Promise<NetworkListener> {
  // Read now, while there is a key, so that they are known after a lock.
  broker.tokens.all();
  const { host = '', port: asked } = parseListen(config.listen) ?? {};
  const server = newServer(broker, config, bounds);
  const sockets = trackConnections(server, bounds.connectionsOfAddress);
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
