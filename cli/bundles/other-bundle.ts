import { failureFromBody, isRecord } from '../../core/protocol/errors.ts';

/** Runs code of a separate bundle, which has its own copy of the Failure class. */
export async function inOtherBundle<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw isRecord(error) && 'hint' in error ? failureFromBody(error) : error;
  }
}
