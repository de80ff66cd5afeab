/** Answers the agent while the real server cannot start, and remembers what that server will have to be told. */
import { VERSION } from '../../../core/protocol/version.ts';
import {
  type Fields,
  fieldsOf,
  HANDSHAKE_REVISIONS,
  type Id,
  LATEST_HANDSHAKE_REVISION,
  LISTED,
  LISTS,
  META,
  type Message,
  STATELESS_RESULT,
  STATELESS_REVISION,
} from './messages.ts';

export const STATUS_TOOL = 'agent_password_status';

const METHOD_NOT_FOUND = -32601;
const UNSUPPORTED_VERSION = -32022;
const IDENTITY = { name: 'agent-password', version: VERSION };
/** A client learns these only once, so they cover whatever the real server turns out to have. */
const CAPABILITIES = Object.fromEntries(LISTED.map((name) => [name, { listChanged: true }]));

export interface Status {
  /** One or two sentences on why the server is not running, or that it is. */
  now(): string;
  /** As `now`, after another attempt if that could help. */
  afresh(): Promise<string>;
}

export class StandIn {
  /** The parameters of the client's `initialize`. */
  handshake: Fields | undefined;
  /** The `_meta` of the client's latest request, if it speaks the stateless revision. */
  meta: Fields | undefined;
  /** The parameters of each open `subscriptions/listen`. */
  readonly subscriptions = new Map<Id, Fields>();
  readonly #status: Status;

  constructor(status: Status) {
    this.#status = status;
  }

  get isGreeted(): boolean {
    return this.handshake !== undefined || this.meta !== undefined;
  }

  /** What to send back, if anything. What the real server will need is noted before this returns its promise. */
  async answer({ id, method, params }: Message): Promise<Fields | undefined> {
    if (method === 'notifications/cancelled') {
      this.subscriptions.delete(params.requestId as Id);
    }
    if (id === undefined || method === undefined) {
      return undefined;
    }
    const meta = fieldsOf(params._meta);
    const requested = meta[META.version];
    if (method === 'initialize') {
      [this.handshake, this.meta] = [params, undefined];
    } else if (requested === STATELESS_REVISION && !this.handshake) {
      this.meta = meta;
    } else if (requested !== undefined && !this.handshake) {
      const data = { supported: [STATELESS_REVISION, ...HANDSHAKE_REVISIONS], requested };
      return { id, error: { code: UNSUPPORTED_VERSION, message: 'Unsupported protocol version', data } };
    }
    if (method === 'subscriptions/listen') {
      return this.#subscribe(id, params);
    }
    const result = await this.#resultOf(method, params);
    return result
      ? this.response(id, result)
      : { id, error: { code: METHOD_NOT_FOUND, message: this.#status.now() } };
  }

  response(id: Id, result: Fields): Fields {
    return { id, result: this.meta ? { ...STATELESS_RESULT, ...result } : result };
  }

  /** The notifications that tell this client that a list has changed. */
  listChanged(capability: string): Fields[] {
    const method = `notifications/${capability}/list_changed`;
    if (!this.meta) {
      return [{ method }];
    }
    return [...this.subscriptions]
      .filter(([, { notifications }]) => fieldsOf(notifications)[`${capability}ListChanged`] === true)
      .map(([id]) => ({ method, params: { _meta: { [META.subscription]: id } } }));
  }

  #subscribe(id: Id, params: Fields): Fields {
    this.subscriptions.set(id, params);
    const wanted = Object.entries(fieldsOf(params.notifications));
    const notifications = Object.fromEntries(wanted.filter(([name]) => name.endsWith('ListChanged')));
    return {
      method: 'notifications/subscriptions/acknowledged',
      params: { _meta: { [META.subscription]: id }, notifications },
    };
  }

  /** The client keeps this text after the real server has started. */
  #atFirst(): string {
    return `When the session began, this was the state: ${this.#status.now()}`;
  }

  async #resultOf(method: string, params: Fields): Promise<Fields | undefined> {
    const instructions = `If this server offers only the tool ${STATUS_TOOL}, call it to learn what to do. ${this.#atFirst()}`;
    switch (method) {
      case 'initialize': {
        const known = HANDSHAKE_REVISIONS.find((revision) => revision === params.protocolVersion);
        const protocolVersion = known ?? LATEST_HANDSHAKE_REVISION;
        return { protocolVersion, capabilities: CAPABILITIES, serverInfo: IDENTITY, instructions };
      }
      case 'server/discover': {
        const _meta = { [META.server]: IDENTITY };
        return { supportedVersions: [STATELESS_REVISION], capabilities: CAPABILITIES, instructions, _meta };
      }
      case 'ping':
        return {};
      case 'tools/list': {
        const description = `Says why this server's own tools are missing, and what to do. ${this.#atFirst()}`;
        const inputSchema = { type: 'object', properties: {} };
        return {
          tools: [{ name: STATUS_TOOL, description, inputSchema, annotations: { readOnlyHint: true } }],
        };
      }
      case 'tools/call': {
        const content = [{ type: 'text', text: await this.#status.afresh() }];
        return { content, isError: params.name !== STATUS_TOOL };
      }
      default: {
        const list = LISTS.get(method);
        return list && { [list.key]: [] };
      }
    }
  }
}
