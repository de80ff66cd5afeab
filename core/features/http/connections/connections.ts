/** Pools of connections, one for each kind of trust, so that none is reused under rules that it was not made for. */
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent, type RequestOptions } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import type { Duplex } from 'node:stream';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import type { Failure } from '../../../protocol/errors.ts';
import type { Rules } from '../../../protocol/rules/schema.ts';
import type { CompanyProxy } from '../../../protocol/settings/company-proxy.ts';
import { refusal } from '../request.ts';
import { mayDial, type Resolve, systemResolve } from './addresses.ts';
import { ProxyRoute } from './company-proxy.ts';

export type Trust = Pick<Rules, 'addresses' | 'ca'>;

/** Node keeps a request's own `signal` from its agent, so the agent is given it under another name. */
interface ConnectOptions extends RequestOptions {
  connectSignal?: AbortSignal;
}

const IDLE_MS = 30_000;
const MOST_POOLS = 50;

function privateAddress(hostname: string): Failure {
  return refusal(
    `${hostname} leads to a private address, which the secret's rules do not name.`,
    'If that is right, the human can name it with secret put --address.',
  );
}

/** The socket dials exactly what this hands it, so a second answer from DNS cannot change the verdict. */
export function guardedLookup(ranges: readonly string[], resolve: Resolve = systemResolve): LookupFunction {
  return (hostname, options, done) =>
    resolve(hostname, (error, found) => {
      const allowed = error ? [] : found.filter(({ address }) => mayDial(hostname, address, ranges));
      const [first] = allowed;
      if (first) {
        done(null, options.all ? allowed : first.address, first.family);
      } else {
        done(error ?? privateAddress(hostname), '');
      }
    });
}

/** Connects through the company proxy, except to the hosts that go direct. */
class TunnellingAgent extends HttpsAgent {
  readonly #route: ProxyRoute;
  readonly #ranges: readonly string[];
  readonly #ownCa: SecureContext | undefined;

  constructor(options: HttpsAgent['options'], route: ProxyRoute, { addresses = [], ca }: Trust) {
    super(options);
    this.#route = route;
    this.#ranges = addresses;
    this.#ownCa = ca ? options.secureContext : undefined;
  }

  override createConnection(
    options: ConnectOptions,
    done: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    // Node reads no socket after an error.
    const fail = done as (error: Error) => void;
    this.#connect(options).then((socket) => done(null, socket), fail);
  }

  async #connect(options: ConnectOptions): Promise<Duplex> {
    const hostname = options.host ?? '';
    const known = await this.#route.choose(hostname);
    if (known === 'direct') {
      return super.createConnection(options) as Duplex;
    }
    // The proxy chooses among a name's addresses, so each must be allowed. The rules name an address themselves.
    if (!isIP(hostname) && !known.every((address) => mayDial(hostname, address, this.#ranges))) {
      throw privateAddress(hostname);
    }
    const signal = options.connectSignal ?? new AbortController().signal;
    return this.#route.secureTunnel({ hostname, port: Number(options.port) }, signal, this.#ownCa);
  }
}

function newAgent(isSecure: boolean, trust: Trust, route: ProxyRoute | undefined): HttpAgent {
  const options = { keepAlive: true, timeout: IDLE_MS, lookup: guardedLookup(trust.addresses ?? []) };
  // Plain HTTP is only for loopback, which never goes through a proxy.
  if (!isSecure) {
    return new HttpAgent(options);
  }
  // Both are spelled out, because whoever started the broker may have set NODE_EXTRA_CA_CERTS or turned checks off.
  const verified = {
    ...options,
    rejectUnauthorized: true,
    secureContext: createSecureContext({ ca: trust.ca || [...rootCertificates] }),
  };
  const agent = route ? new TunnellingAgent(verified, route, trust) : new HttpsAgent(verified);
  // Node names a connection by all its TLS options, three times for each call. In one pool they never differ.
  return Object.assign(agent, { getName: ({ host, port }: RequestOptions = {}) => `${host}:${port}` });
}

export class Connections {
  readonly #agents = new Map<string, HttpAgent>();
  readonly #currentProxy: () => CompanyProxy | undefined;
  #proxy: CompanyProxy | undefined;
  #route: ProxyRoute | undefined;

  /** `currentProxy` gives the same object for as long as the setting stands. */
  constructor(currentProxy: () => CompanyProxy | undefined) {
    this.#currentProxy = currentProxy;
  }

  /** The way through the company proxy, if one is set. No connection is reused across a change of the setting. */
  route(): ProxyRoute | undefined {
    const proxy = this.#currentProxy();
    if (proxy !== this.#proxy) {
      this.#proxy = proxy;
      this.#route = proxy && new ProxyRoute(proxy);
      this.#dropPools();
    }
    return this.#route;
  }

  /** The options of a request that choose its connection. */
  optionsFor(url: URL, trust: Trust, connectSignal: AbortSignal): ConnectOptions {
    const route = this.route();
    const key = `${url.protocol} ${trust.addresses ?? ''} ${trust.ca ?? ''}`;
    const agent = this.#agents.get(key) ?? newAgent(url.protocol === 'https:', trust, route);
    if (this.#agents.size >= MOST_POOLS && !this.#agents.has(key)) {
      this.#dropPools();
    }
    this.#agents.set(key, agent);
    return { agent, connectSignal };
  }

  /** Calls that are under way finish, and their connections then time out by themselves. */
  #dropPools(): void {
    for (const agent of this.#agents.values()) {
      for (const socket of Object.values(agent.freeSockets).flat()) {
        socket?.destroy();
      }
    }
    this.#agents.clear();
  }
}
