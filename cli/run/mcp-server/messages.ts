/** JSON-RPC messages as MCP sends them over stdio: one to a line. */
import { isRecord } from '../../../core/protocol/errors.ts';

export type Fields = Record<string, unknown>;
export type Id = string | number;

export interface Message {
  id: Id | undefined;
  /** Undefined for a response. */
  method: string | undefined;
  params: Fields;
  result: Fields | undefined;
}

/** The revision that has no `initialize`. Each of its requests has these keys in `_meta`. */
export const STATELESS_REVISION = '2026-07-28';
export const META = {
  version: 'io.modelcontextprotocol/protocolVersion',
  client: 'io.modelcontextprotocol/clientInfo',
  server: 'io.modelcontextprotocol/serverInfo',
  subscription: 'io.modelcontextprotocol/subscriptionId',
};
export const LATEST_HANDSHAKE_REVISION = '2025-11-25';
export const HANDSHAKE_REVISIONS = [LATEST_HANDSHAKE_REVISION, '2025-06-18', '2025-03-26', '2024-11-05'];

/** The capabilities that have a list, and a notification for its changes. */
export const LISTED = ['tools', 'prompts', 'resources'];
/** Each list's method, with its capability and the key of its result. */
export const LISTS = new Map([
  ['tools/list', { capability: 'tools', key: 'tools' }],
  ['prompts/list', { capability: 'prompts', key: 'prompts' }],
  ['resources/list', { capability: 'resources', key: 'resources' }],
  ['resources/templates/list', { capability: 'resources', key: 'resourceTemplates' }],
]);
/** What the stateless revision requires of a result. A result that can be cached must say for how long. */
export const STATELESS_RESULT = { resultType: 'complete', ttlMs: 0, cacheScope: 'private' };

const LINE_FEED = 0x0a;

export function fieldsOf(value: unknown): Fields {
  return isRecord(value) ? value : {};
}

export function parseLine(line: Buffer): unknown {
  try {
    return JSON.parse(line.toString());
  } catch {
    return undefined;
  }
}

/** Undefined for anything but one message. */
export function messageFrom(value: unknown): Message | undefined {
  const { jsonrpc, id, method, params, result } = fieldsOf(value);
  return jsonrpc === '2.0'
    ? {
        id: typeof id === 'string' || typeof id === 'number' ? id : undefined,
        method: typeof method === 'string' ? method : undefined,
        params: fieldsOf(params),
        result: isRecord(result) ? result : undefined,
      }
    : undefined;
}

export function lineOf(message: Fields): Buffer {
  return Buffer.from(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
}

export class LineSplitter {
  #pieces: Buffer[] = [];

  /** The lines that this chunk completes, each with its line feed. The chunk need only last for the call. */
  push(chunk: Uint8Array): Buffer[] {
    const lines: Buffer[] = [];
    let start = 0;
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, start)) {
      lines.push(Buffer.concat([...this.#pieces.splice(0), chunk.subarray(start, end + 1)]));
      start = end + 1;
    }
    if (start < chunk.length) {
      this.#pieces.push(Buffer.from(chunk.subarray(start)));
    }
    return lines;
  }

  /** What came after the last line feed. */
  end(): Buffer {
    return Buffer.concat(this.#pieces.splice(0));
  }
}
