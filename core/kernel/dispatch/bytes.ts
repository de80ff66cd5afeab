/** Bulk data that travels beside a call's JSON, and is not bound by the limit on a message. */
import type { Duplex } from 'node:stream';
import type { Filter } from '../../outbound/scrubber.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { Failure } from '../../protocol/errors.ts';

/** What a door offers. The page's gateway offers neither, so no file's content can reach the page. */
export interface ByteChannel {
  incoming?: AsyncIterable<Uint8Array> | undefined;
  /** The door delivers them after the result. */
  send?(outgoing: Bytes): void;
  /** Offering this asks for a WebSocket. If the server agrees, the door must filter all that it reads from it. */
  upgraded?(socket: Duplex, newFilter: () => Filter): void;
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
