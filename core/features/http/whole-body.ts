import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';

function answerTooLarge(): Failure {
  return new Failure('upstream', 'The answer is over the limit of 16 MiB.', 'Ask for less, or for a stream.');
}

export async function wholeBody(
  chunks: Bytes,
  tooLarge: () => Failure = answerTooLarge,
  most: number = LIMITS.messageBytes,
): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > most) {
      throw tooLarge();
    }
    pieces.push(chunk);
  }
  return Buffer.concat(pieces);
}
