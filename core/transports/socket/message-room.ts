import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Hold } from '../http-messages.ts';

/** A message up to this size always has room, so that large ones cannot keep an approval out. */
const SMALL_BYTES = 64 * 1024;

/** Bounds what the socket's messages take in memory together. */
export class MessageRoom {
  #taken = 0;

  /** For one message. Call `release` once, when its call has ended. */
  enter(): { hold: Hold; release(): void } {
    let own = 0;
    const release = (): void => {
      this.#taken -= own;
    };
    const hold = (bytes: number): void => {
      own += bytes;
      this.#taken += bytes;
      if (own > SMALL_BYTES && this.#taken > LIMITS.messageBytesAtOnce) {
        throw new Failure(
          'slow_down',
          'The messages under way are over the limit of 128 MiB.',
          'Nothing was changed. Send fewer at a time.',
        ).withFacts({ retryAfterSeconds: 1 });
      }
    };
    return { hold, release };
  }
}
