/**
 * Makes sure that a body ends where the server meant it to, since one that is cut inside the secret has no whole
 * secret to match. Nothing here looks at the secret: if a body that ended like it were treated differently, a caller
 * could store guesses with the API and learn the secret a byte at a time.
 */
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { withheld } from './filtering.ts';

const TAIL_BYTES = 24;
/** How long bytes past the declared length may take to follow a body that ends inside a token. */
const SURPLUS_WAIT_MS = 150;
const TOKEN_AT_END = /[\w+/=.~%!@#$^&*\\-]{6,}$/;
const WORD_OR_NUMBER = /^([A-Z]?[a-z]+|\d{1,20})[.!]*$/;
const NOTHING = Buffer.alloc(0);

function tailOf(bytes: Buffer): string {
  return bytes.toString('latin1', Math.max(0, bytes.length - TAIL_BYTES));
}

/** Whether the last bytes could be the start of some key. JSON, markup and whole lines never end so. */
export function endsInsideToken(bytes: Buffer): boolean {
  const token = TOKEN_AT_END.exec(tailOf(bytes))?.[0];
  return token !== undefined && !WORD_OR_NUMBER.test(token);
}

export function declaredLength({ headers }: IncomingMessage): number | undefined {
  return headers['content-length'] === undefined ? undefined : Number(headers['content-length']);
}

export function endsWithConnection({ headers }: IncomingMessage): boolean {
  return headers['content-length'] === undefined && !/chunked$/i.test(headers['transfer-encoding'] ?? '');
}

/** Some servers send a line break after each body. */
function endAlike(lastRead: Buffer, body: Buffer): boolean {
  const [read = '', declared = ''] = [lastRead, body].map((bytes) => tailOf(bytes).replace(/[\r\n]+$/, ''));
  return read.endsWith(declared) || declared.endsWith(read);
}

/** Node drops what follows a declared length, and takes a reset for the end of a body that has no length. */
export class Framing {
  readonly #url: URL;
  #error: Error | undefined;
  /** The read that completed the message. */
  #lastRead: Buffer | undefined;
  #hasSurplus = false;
  #onSurplus: (() => void) | undefined;

  constructor(outgoing: ClientRequest, url: URL) {
    this.#url = url;
    let message: IncomingMessage | undefined;
    const onRead = (chunk: Buffer): void => {
      if (this.#lastRead && /[^\r\n]/.test(chunk.toString('latin1'))) {
        this.#hasSurplus = true;
        this.#onSurplus?.();
      } else if (message?.complete) {
        this.#lastRead ??= chunk;
      }
    };
    outgoing.on('response', (response) => {
      message = response;
    });
    outgoing.on('error', (error) => {
      this.#error ??= error;
    });
    outgoing.on('socket', (socket) => {
      const stop = (): Socket => socket.off('data', onRead);
      socket.on('data', onRead);
      outgoing.on('close', stop);
      // With a listener for it, Node would hand over the connection on an upgrade that nobody asked for.
      if (outgoing.hasHeader('upgrade')) {
        outgoing.prependListener('upgrade', stop);
      }
    });
  }

  /** The body as it was sent. `isEndReleased` is false where its last bytes are only a margin. */
  async *body(message: IncomingMessage, isEndReleased = true): AsyncGenerator<Buffer> {
    const length = declaredLength(message);
    let count = 0;
    let tail: Buffer = NOTHING;
    let hasWaited = false;
    for await (const chunk of message) {
      const ending: Buffer = chunk.length < TAIL_BYTES ? Buffer.concat([tail, chunk]) : chunk;
      const isLast = count + chunk.length === length;
      if (isLast && (this.#hasSurplus || !endAlike(this.#lastRead ?? ending, ending))) {
        throw withheld(this.#url, 'sent more than its Content-Length declared');
      }
      if (isLast && isEndReleased && !hasWaited && endsInsideToken(ending)) {
        // While a chunk is unread, the connection is not given to another call.
        message.unshift(chunk);
        hasWaited = true;
        await this.#waitForSurplus();
        continue;
      }
      count += chunk.length;
      tail = ending.subarray(-TAIL_BYTES);
      yield chunk;
    }
    if (this.#error && endsWithConnection(message)) {
      throw this.#error;
    }
  }

  #waitForSurplus(): Promise<void> {
    return new Promise((resolve) => {
      this.#onSurplus = resolve;
      setTimeout(resolve, SURPLUS_WAIT_MS);
    });
  }
}
