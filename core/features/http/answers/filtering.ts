/** Running a body through a filter, either to redact it or to make sure that nothing in it needs redacting. */

import { Failure } from '../../../protocol/errors.ts';
import { ByteQueue } from '../scrubbing/byte-queue.ts';
import type { Filter, Scrubber } from '../scrubbing/scrubber.ts';

export function matchFailure(url: URL, { scrubsPersonalData }: Scrubber): Failure {
  return withheld(
    url,
    `sent a download that holds the secret${scrubsPersonalData ? ', or data that its rules scrub' : ''}`,
    'A range, a compressed object or a file is given unchanged or not at all. The human can fetch it.',
  );
}

/** Lets out what `filter` lets out, and throws where that differs from the input. */
export function unchanging(filter: Filter, failure: () => Failure): Filter {
  const pending = new ByteQueue();
  const checked = (output: Buffer, expected: Buffer): Buffer => {
    if (!output.equals(expected)) {
      throw failure();
    }
    return output;
  };
  return {
    push(chunk) {
      pending.add(chunk);
      const output = filter.push(chunk);
      return checked(output, pending.take(Math.min(output.length, pending.length)));
    },
    end: () => checked(filter.end(), pending.take(pending.length)),
  };
}

/** If the source fails, what the filter still holds is dropped: it may be the start of the secret. */
export async function* filtered(source: AsyncIterable<Buffer>, filter: Filter): AsyncGenerator<Buffer> {
  for await (const chunk of source) {
    const output = filter.push(chunk);
    if (output.length > 0) {
      yield output;
    }
  }
  const rest = filter.end();
  if (rest.length > 0) {
    yield rest;
  }
}

/** `problem` follows the host's name. It must not hold a size or a position, which could tell of the secret. */
export function withheld({ host }: URL, problem: string, hint = 'The call itself was made.'): Failure {
  return new Failure('upstream', `${host} ${problem}, so the answer is withheld.`, hint);
}
