/** The body of an intercepted request. It streams, and is kept only where the call may have to be made again. */
import type { IncomingMessage } from 'node:http';
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';

export class RequestBody {
  /** Undefined when it comes in chunks. */
  readonly length: number | undefined;
  readonly #request: IncomingMessage;
  #kept: Buffer[] | undefined;
  #bytesRead = 0;

  constructor(request: IncomingMessage, isKept: boolean) {
    const { 'transfer-encoding': coding, 'content-length': length = 0 } = request.headers;
    this.length = coding === undefined ? Number(length) : undefined;
    this.#request = request;
    this.#kept = isKept ? [] : undefined;
  }

  get isTooLargeToHold(): boolean {
    return this.#bytesRead > LIMITS.messageBytes;
  }

  get isRepeatable(): boolean {
    return this.#kept !== undefined || this.#bytesRead === 0;
  }

  /** From its start. The connection stays open if the reader stops early, so that the client can be told why. */
  async *chunks(): AsyncGenerator<Buffer> {
    yield* [...(this.#kept ?? [])];
    if (this.#request.readableEnded) {
      return;
    }
    try {
      for await (const chunk of this.#request.iterator({ destroyOnReturn: false })) {
        this.#bytesRead += chunk.length;
        this.#kept = this.isTooLargeToHold ? undefined : this.#kept;
        this.#kept?.push(chunk);
        yield chunk;
      }
    } catch {
      throw new Failure('bad_input', 'The body of the request was cut short.', 'Send it again.');
    }
  }
}
