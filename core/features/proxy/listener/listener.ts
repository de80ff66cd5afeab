/** The proxy's port: it admits the holder of the token, and sorts requests into intercepted, passed and refused. */

import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once, setMaxListeners } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { Failure } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { hostsCover } from '../../../protocol/rules/hosts.ts';
import type { ProxyRoute } from '../../http/connections/company-proxy.ts';
import { askForToken, lastResponse, messageHead, refuse } from './answers.ts';
import { Authority } from './authority.ts';
import { dial, forward, forwardedHeaders, join } from './other-hosts.ts';
import { absoluteTarget, connectTarget, pathInTunnel } from './targets.ts';
import { handshake, openingOf, tlsInside } from './tunnel.ts';

const USERNAME = 'agent-password';
const MOST_CONNECTIONS = 512;
const MOST_REQUESTS = 512;
/** For a request's head, and for a TLS handshake. */
const GREETING_MS = 20_000;
const CHECK_EVERY_MS = 2000;
const KEEP_ALIVE_MS = 60_000;
/** Longer than the broker waits for a server or for the human. */
const SILENCE_MS = 15 * 60_000;
const HTTP_PORT = 80;
const HTTPS_PORT = 443;
const ESTABLISHED = messageHead('HTTP/1.1 200 Connection Established', []);

/** A request for a ruled host. */
export interface Intercepted {
  request: IncomingMessage;
  origin: URL;
  path: string;
  /** The client has gone. */
  signal: AbortSignal;
  /** The connection, if the request asks for an upgrade. */
  upgrading: Socket | undefined;
  response(): ServerResponse;
}

export interface ProxyParts {
  /** As the rules spell them. */
  hosts: readonly string[];
  intercept(intercepted: Intercepted): Promise<void>;
  /** A client has asked for a tunnel to a ruled host. It may yet refuse the proxy's certificate. */
  noteTunnel(origin: URL): Promise<void>;
  /** Before anything goes to another host. It throws to refuse. */
  admitOther(origin: URL): void;
  /** The way through the company proxy, if one is set now. */
  route(): ProxyRoute | undefined;
  /** Hears of each failure, and returns what the client is told. */
  report(error: unknown): Failure;
}

interface Connection {
  signal: AbortSignal;
  /** Set inside an intercepted CONNECT, which has shown the token. */
  origin?: URL;
}

type Asked = Pick<Intercepted, 'request' | 'upgrading' | 'response'>;

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

export class ProxyListener {
  readonly authority: Authority;
  readonly token = randomBytes(24).toString('hex');
  readonly #expected = digest(Buffer.from(`${USERNAME}:${this.token}`).toString('base64'));
  readonly #parts: ProxyParts;
  readonly #server: Server;
  readonly #connections = new Map<Socket, Connection>();
  #underWay = 0;

  constructor(parts: ProxyParts) {
    this.#parts = parts;
    this.authority = new Authority(parts.hosts);
    this.#server = createServer({
      headersTimeout: GREETING_MS,
      requestTimeout: 0,
      connectionsCheckingInterval: CHECK_EVERY_MS,
      keepAliveTimeout: KEEP_ALIVE_MS,
      insecureHTTPParser: false,
      maxHeaderSize: LIMITS.answerHeadBytes,
      requireHostHeader: false,
    });
    this.#server.maxConnections = MOST_CONNECTIONS;
    this.#server
      .setTimeout(SILENCE_MS)
      .on('connection', (socket) => this.#track(socket))
      .on('request', (request, response) => {
        void this.#serve({ request, upgrading: undefined, response: () => response });
      })
      .on('connect', (request, _socket, head) => this.#takeOver(request, head))
      .on('upgrade', (request, _socket, head) => this.#takeOver(request, head));
  }

  /** Resolves to the proxy's URL, with the token in it. */
  async listen(): Promise<string> {
    await once(this.#server.listen({ host: '127.0.0.1', port: 0, exclusive: true }), 'listening');
    this.#server.on('error', (error) => this.#parts.report(error));
    return `http://${USERNAME}:${this.token}@127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#connections.keys()) {
      socket.destroy();
    }
  }

  #track(socket: Socket): Connection {
    const known = this.#connections.get(socket);
    if (known) {
      return known;
    }
    const gone = new AbortController();
    const connection = { signal: gone.signal };
    setMaxListeners(0, gone.signal);
    this.#connections.set(socket, connection);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.#connections.delete(socket);
      gone.abort();
    });
    return connection;
  }

  #hasToken({ headers }: IncomingMessage): boolean {
    const given = /^basic +(\S+)$/i.exec(headers['proxy-authorization'] ?? '')?.[1] ?? '';
    return timingSafeEqual(digest(given), this.#expected);
  }

  /** Node has stopped reading HTTP from this connection, and no longer watches it. */
  #takeOver(request: IncomingMessage, head: Buffer): void {
    const { socket } = request;
    let response: ServerResponse | undefined;
    socket.unshift(head);
    socket.setTimeout(SILENCE_MS, () => socket.destroy());
    void this.#serve({
      request,
      upgrading: socket,
      response() {
        response ??= lastResponse(request, socket);
        return response;
      },
    });
  }

  async #serve(asked: Asked): Promise<void> {
    const { socket } = asked.request;
    const connection = this.#connections.get(socket);
    this.#underWay += 1;
    try {
      if (!connection || this.#underWay > MOST_REQUESTS) {
        socket.destroy();
      } else if (connection.origin || this.#hasToken(asked.request)) {
        await this.#route(asked, connection);
      } else {
        askForToken(asked.response());
      }
    } catch (error) {
      this.#fail(asked, error);
    } finally {
      this.#underWay -= 1;
    }
  }

  #fail({ request: { socket }, response }: Asked, error: unknown): void {
    // A client that left has caused the error itself.
    if (socket.destroyed) {
      return;
    }
    try {
      refuse(response(), this.#parts.report(error));
    } catch {
      // The connection is still busy with the answer to an earlier request.
      socket.destroy();
    }
  }

  async #route(asked: Asked, { origin: tunnelled, signal }: Connection): Promise<void> {
    const { request, upgrading } = asked;
    const { method, url = '' } = request;
    if (tunnelled) {
      return this.#parts.intercept({ ...asked, signal, origin: tunnelled, path: pathInTunnel(url) });
    }
    if (method === 'CONNECT') {
      return this.#connect(request.socket, url, signal);
    }
    const { origin, path } = absoluteTarget(url);
    if (hostsCover(this.#parts.hosts, origin)) {
      return this.#parts.intercept({ ...asked, signal, origin, path });
    }
    this.#parts.admitOther(origin);
    const port = Number(origin.port || (origin.protocol === 'https:' ? HTTPS_PORT : HTTP_PORT));
    const passage = { origin, port, route: this.#parts.route() };
    if (!upgrading) {
      return forward(request, asked.response(), { ...passage, path }, signal);
    }
    if (origin.protocol !== 'http:') {
      throw new Failure('bad_input', 'An upgrade over TLS needs a tunnel.', 'Send CONNECT first.');
    }
    const server = await dial(passage, signal);
    server.write(messageHead(`${method} ${path} HTTP/1.1`, forwardedHeaders(request)));
    join(upgrading, server);
  }

  async #connect(socket: Socket, target: string, signal: AbortSignal): Promise<void> {
    const { secure, plain, port } = connectTarget(target);
    if (![secure, plain].some((origin) => hostsCover(this.#parts.hosts, origin))) {
      this.#parts.admitOther(secure);
      const server = await dial({ origin: secure, port, route: this.#parts.route() }, signal);
      socket.write(ESTABLISHED);
      join(socket, server);
      return;
    }
    await this.#parts.noteTunnel(secure);
    const deadline = setTimeout(() => socket.destroy(), GREETING_MS);
    try {
      socket.write(ESTABLISHED);
      const opening = await openingOf(socket, signal);
      if (opening === 'plain') {
        this.#readRequests(socket, plain);
      } else if (opening === 'tls') {
        const inner = tlsInside(socket, this.authority.contextFor(secure.hostname));
        this.#track(inner);
        await handshake(inner, secure, signal).then(
          () => this.#readRequests(inner, secure),
          (error) => this.#parts.report(error),
        );
      }
    } finally {
      clearTimeout(deadline);
    }
  }

  #readRequests(socket: Socket, origin: URL): void {
    this.#track(socket).origin = origin;
    this.#server.emit('connection', socket);
  }
}
