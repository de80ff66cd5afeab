/** Brings a server that starts late into a session that the stand-in has opened. */
import { randomUUID } from 'node:crypto';
import { within } from '../../mcp/within.ts';
import {
  type Fields,
  fieldsOf,
  type Id,
  LATEST_HANDSHAKE_REVISION,
  LISTED,
  LISTS,
  lineOf,
  META,
  type Message,
  messageFrom,
  parseLine,
} from './messages.ts';
import { STATUS_TOOL, type StandIn } from './stand-in.ts';

/** Some servers that know only `initialize` never answer anything before it. */
const PROBE_SECONDS = 10;
const METHOD_NOT_FOUND = -32601;

export interface Streams {
  toServer(line: Buffer): void;
  toClient(line: Buffer): void;
}

export class Handover {
  /** The server's own, which the client could not be given. */
  instructions = '';
  isComplete = false;
  /** The server has been asked whether it speaks the stateless revision, and has not answered. */
  isProbing = false;
  readonly #standIn: StandIn;
  readonly #streams: Streams;
  readonly #awaited = new Map<Id, (result: Fields | undefined) => void>();
  readonly #replayed = new Set<unknown>();
  #capabilities: Fields = {};
  /** The client speaks the stateless revision, as the stand-in said that it could, and the server does not. */
  #isTranslating = false;

  constructor(standIn: StandIn, streams: Streams) {
    this.#standIn = standIn;
    this.#streams = streams;
  }

  /** Resolves to false if the server refuses the handshake. */
  async begin(mayProbe: boolean): Promise<boolean> {
    const { meta, subscriptions } = this.#standIn;
    const discovered = meta && mayProbe ? await this.#discover(meta) : undefined;
    const result = discovered ?? (await this.#initialize());
    if (!result) {
      return false;
    }
    this.#capabilities = fieldsOf(result.capabilities);
    this.instructions = typeof result.instructions === 'string' ? result.instructions : '';
    for (const [id, params] of discovered ? subscriptions : []) {
      this.#replayed.add(id);
      this.#streams.toServer(lineOf({ id, method: 'subscriptions/listen', params }));
    }
    this.isComplete = true;
    for (const notification of LISTED.flatMap((capability) => this.#standIn.listChanged(capability))) {
      this.#streams.toClient(lineOf(notification));
    }
    return true;
  }

  /** Whether the stand-in is to answer this message, and not the server. */
  isForStandIn({ method, params }: Message): boolean {
    if (method === undefined) {
      return false;
    }
    const list = LISTS.get(method);
    const isAboutSubscription =
      method === 'subscriptions/listen' || this.#standIn.subscriptions.has(params.requestId as Id);
    return (
      !this.isComplete ||
      method === 'notifications/initialized' ||
      (method === 'tools/call' && params.name === STATUS_TOOL) ||
      (list !== undefined && !(list.capability in this.#capabilities)) ||
      (this.#isTranslating && (isAboutSubscription || method === 'server/discover'))
    );
  }

  /** What the client gets in the place of a line from the server. */
  fromServer(line: Buffer): Buffer[] {
    const message = messageFrom(parseLine(line));
    if (!message) {
      return [line];
    }
    const { id, method, params, result } = message;
    const resolve = id !== undefined && method === undefined ? this.#awaited.get(id) : undefined;
    if (resolve) {
      resolve(result);
      return [];
    }
    const isAcknowledgement = method === 'notifications/subscriptions/acknowledged';
    if (isAcknowledgement && this.#replayed.delete(fieldsOf(params._meta)[META.subscription])) {
      return [];
    }
    return this.#isTranslating ? this.#translated(message, line) : [line];
  }

  #ask(method: string, params: Fields): Promise<Fields | undefined> {
    const id = `agent-password-${randomUUID()}`;
    this.#streams.toServer(lineOf({ id, method, params }));
    return new Promise((resolve) => this.#awaited.set(id, resolve));
  }

  async #discover({ progressToken: _, ..._meta }: Fields): Promise<Fields | undefined> {
    this.isProbing = true;
    const result = await within(this.#ask('server/discover', { _meta }), PROBE_SECONDS);
    this.isProbing = false;
    return Array.isArray(result?.supportedVersions) ? result : undefined;
  }

  /** A stateless client takes no requests from a server, so it is introduced with no capabilities. */
  async #initialize(): Promise<Fields | undefined> {
    const { handshake, meta } = this.#standIn;
    const clientInfo = meta?.[META.client] ?? { name: 'unknown', version: '0' };
    this.#isTranslating = handshake === undefined;
    const result = await this.#ask(
      'initialize',
      handshake ?? { protocolVersion: LATEST_HANDSHAKE_REVISION, capabilities: {}, clientInfo },
    );
    if (result) {
      this.#streams.toServer(lineOf({ method: 'notifications/initialized' }));
    }
    return result;
  }

  #translated({ id, method, result }: Message, line: Buffer): Buffer[] {
    if (method === undefined) {
      return [id !== undefined && result ? lineOf(this.#standIn.response(id, result)) : line];
    }
    if (id !== undefined) {
      const error = { code: METHOD_NOT_FOUND, message: 'The client takes no requests.' };
      this.#streams.toServer(lineOf(method === 'ping' ? { id, result: {} } : { id, error }));
      return [];
    }
    const changed = LISTED.find((capability) => method === `notifications/${capability}/list_changed`);
    return changed ? this.#standIn.listChanged(changed).map(lineOf) : [line];
  }
}
