/**
 * Sends a Node program's connections to the ruled hosts through the proxy, and with --proxy-only its other HTTP
 * connections too. Every other connection, such as a database's, is made exactly as it was asked for.
 */
import { subscribe } from 'node:diagnostics_channel';
import http from 'node:http';
import https from 'node:https';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import tls from 'node:tls';
import { isRecord } from '../../../../core/protocol/errors.ts';
import { hostsCover } from '../../../../core/protocol/rules/hosts.ts';
import type { Route } from './route.ts';
import { askForTunnel, withTls } from './tunnel.ts';

type Options = Record<string, unknown>;

/** True while an HTTP client opens its connection. A socket alone does not show what it is for. */
let isOpeningHttp = false;

function watchHttpClients(): void {
  for (const { prototype } of [http.Agent, https.Agent]) {
    const { createConnection } = prototype;
    prototype.createConnection = function (...args): ReturnType<typeof createConnection> {
      isOpeningHttp = true;
      try {
        return createConnection.apply(this, args);
      } finally {
        isOpeningHttp = false;
      }
    };
  }
  // undici, which is behind `fetch`, connects right after it publishes this.
  subscribe('undici:client:beforeConnect', () => {
    isOpeningHttp = true;
    queueMicrotask(() => {
      isOpeningHttp = false;
    });
  });
}

/** A client with no agent, such as `ws`, passes on its request's options. */
function isForHttp({ ALPNProtocols, headers }: Options): boolean {
  const offersHttp = [ALPNProtocols].flat().some((name) => name === 'http/1.1' || name === 'h2');
  return isOpeningHttp || offersHttp || isRecord(headers);
}

/** `connect` takes options, or a port with an optional host and options, and then a listener. */
function readArguments(args: unknown[]): { options: Options; listener: unknown } {
  const [port, host] = args;
  const address = isRecord(port) ? {} : { port, ...(typeof host === 'string' && { host }) };
  return {
    options: { ...address, ...args.find(isRecord) },
    listener: args.find((each) => typeof each === 'function'),
  };
}

/** The `host:port` to ask the proxy for, or undefined for a connection that is left alone. */
function tunnelTarget(
  route: Route,
  protocol: 'http' | 'https',
  options: Options,
  isHttp: boolean,
): string | undefined {
  const host = String(options.host || 'localhost');
  const authority = `${net.isIPv6(host) ? `[${host}]` : host}:${options.port}`;
  const origin = `${protocol}://${authority}`;
  if (options.path || options.socket || !URL.canParse(origin) || authority === new URL(route.url).host) {
    return undefined;
  }
  const isRuled = hostsCover(route.hosts, new URL(origin));
  return (isHttp ? isRuled || route.refusesOthers : isRuled && protocol === 'https') ? authority : undefined;
}

function proxyAddress({ hostname, port }: URL): net.TcpSocketConnectOpts {
  return { host: hostname, port: Number(port) };
}

function redirectPlain(route: Route, proxy: URL): void {
  const { connect } = net.Socket.prototype;
  net.Socket.prototype.connect = function (this: net.Socket, ...args: unknown[]): net.Socket {
    // `net.connect` passes its arguments as one array.
    const { options, listener } = readArguments(args.flat());
    const isPlainHttp = isForHttp(options) && !(this instanceof tls.TLSSocket);
    const authority = isPlainHttp ? tunnelTarget(route, 'http', options, true) : undefined;
    isOpeningHttp = false;
    if (!authority) {
      return Reflect.apply(connect, this, args);
    }
    return askForTunnel(Reflect.apply(connect, this, [proxyAddress(proxy), listener]), proxy, authority);
  };
}

function redirectTls(route: Route, proxy: URL): void {
  const { connect } = tls;
  tls.connect = (...args: unknown[]): tls.TLSSocket => {
    const { options, listener } = readArguments(args);
    const authority = tunnelTarget(route, 'https', options, isForHttp(options));
    // A client's own list of CAs, such as npm's `cafile`, takes the place of NODE_EXTRA_CA_CERTS.
    const trust = options.ca ? { ca: [options.ca, route.certificate].flat() } : undefined;
    const start = (more: object): tls.TLSSocket =>
      Reflect.apply(connect, tls, [{ ...options, ...more }, listener]);
    if (!authority) {
      // With `socket`, the client may have opened a tunnel to the proxy itself.
      return options.socket && trust ? start(trust) : Reflect.apply(connect, tls, args);
    }
    isOpeningHttp = false;
    const tunnel = askForTunnel(net.connect(proxyAddress(proxy)).setNoDelay(), proxy, authority);
    const secure = withTls(tunnel, (socket) => start({ ...trust, socket }));
    // Node applies `timeout` only to a socket that it connects itself.
    return typeof options.timeout === 'number' ? secure.setTimeout(options.timeout) : secure;
  };
}

export function redirectConnections(route: Route): void {
  const proxy = new URL(route.url);
  watchHttpClients();
  redirectPlain(route, proxy);
  redirectTls(route, proxy);
  syncBuiltinESMExports();
}
