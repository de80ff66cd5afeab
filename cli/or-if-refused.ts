import { Failure } from '../core/protocol/errors.ts';

/** For a call that only adds to a report, and whose failure must not stop the command. */
export function orIfRefused<Result>(call: Promise<Result>, otherwise: Result): Promise<Result> {
  return call.catch((error: unknown) => {
    if (!(error instanceof Failure)) {
      throw error;
    }
    return otherwise;
  });
}
