/** Running a body through a filter, either to redact it or to make sure that nothing in it needs redacting. */
import type { Failure } from '../../../protocol/errors.ts';
import type { Filter, Scrubber } from '../scrubbing/scrubber.ts';
import { withheld } from './withheld.ts';

export function matchFailure(url: URL, { scrubsPersonalData }: Scrubber): Failure {
  return withheld(
    url,
    `sent a download that holds the secret${scrubsPersonalData ? ', or data that its rules scrub' : ''}`,
    'A range, a compressed object or a file is given unchanged or not at all. The human can fetch it.',
  );
}

/** Lets out what `filter` lets out, and throws where that differs from the input. */
export function unchanging(filter: Filter, failure: () => Failure): Filter {
  let pending: Buffer = Buffer.alloc(0);
  const checked = (output: Buffer, expected: Buffer): Buffer => {
    if (!output.equals(expected)) {
      throw failure();
    }
    pending = pending.subarray(output.length);
    return output;
  };
  return {
    push(chunk) {
      pending = Buffer.concat([pending, chunk]);
      const output = filter.push(chunk);
      return checked(output, pending.subarray(0, output.length));
    },
    end: () => checked(filter.end(), pending),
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
