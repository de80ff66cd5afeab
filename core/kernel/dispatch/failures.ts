import { Failure } from '../../protocol/errors.ts';
import { storageFailure } from '../vault/failures.ts';

/** Logs where a fault arose but not its message, which could quote a value. */
function logFault(error: unknown): void {
  const name = error instanceof Error ? error.name : typeof error;
  const stack = error instanceof Error ? (error.stack ?? '').replace(error.message, '') : '';
  const frames = stack.split('\n').filter((line) => /^ {4}at /.test(line));
  console.error([`${new Date().toISOString()} unexpected ${name}`, ...frames].join('\n'));
}

export function toFailure(error: unknown): Failure {
  const failure = error instanceof Failure ? error : storageFailure(error);
  if (failure) {
    return failure;
  }
  logFault(error);
  return new Failure(
    'internal',
    'The broker hit an unexpected fault.',
    'Try again. If it persists, report it together with broker.log from the app folder.',
  );
}
