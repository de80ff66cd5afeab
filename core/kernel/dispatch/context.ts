/** What a transport hands to `dispatch`: who is calling, and the way for bulk data beside the call's JSON. */

import type { Duplex } from 'node:stream';
import { Failure } from '../../protocol/errors.ts';
import type { Caller } from '../../protocol/views.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import type { AccessToken } from '../tokens/access-token.ts';

/** Takes the secret out of a stream. */
export interface StreamFilter {
  push(chunk: Buffer): Buffer;
  end(): Buffer;
}

/** What a transport offers. The page's gateway offers neither, so no file's content can reach the page. */
export interface ByteChannel {
  incoming?: AsyncIterable<Uint8Array> | undefined;
  /** The transport delivers them after the result. */
  send?(outgoing: Bytes): void;
  /** Offering this asks for a WebSocket. If the server agrees, the transport must filter all that it reads from it. */
  upgraded?(socket: Duplex, newFilter: () => StreamFilter): void;
}

/** `socket` is open to agents, and `network` to tokens. The window and the terminal are the broker's own. */
export type Transport = 'socket' | 'network' | 'window' | 'terminal';

/** One call from outside, together with the calls that its handler makes, as a proxy does for a whole run. */
export interface Task {
  /** What the caller says that it will run, masked. */
  command?: string | undefined;
}

/** Who is calling, as the transport found out. */
export interface CallerContext extends ByteChannel {
  caller: Caller;
  transport: Transport;
  /** Aborts when the caller has gone. */
  signal: AbortSignal;
  /** On the transport `network`, and only there. */
  token?: AccessToken | undefined;
  passphrase?: string | undefined;
  /** The call comes from the approval panel, which shows the request that it answers. */
  isFromPanel?: boolean | undefined;
}

export function incomingBytes({ incoming }: ByteChannel): AsyncIterable<Uint8Array> {
  if (!incoming) {
    throw new Failure(
      'bad_input',
      'This method takes bytes, and none came with the call.',
      'Send Content-Type: application/octet-stream, with the JSON on the first line and the bytes after it.',
    );
  }
  return incoming;
}

/** Call it while planning, so that nobody is asked for a proof in vain. */
export function byteSender({ send }: ByteChannel): (outgoing: Bytes) => void {
  if (!send) {
    throw new Failure(
      'not_approved',
      'This method sends a file, which this caller cannot take.',
      'Use the CLI.',
    );
  }
  return send;
}
