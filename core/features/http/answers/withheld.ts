import { Failure } from '../../../protocol/errors.ts';

/** `problem` follows the host's name. It must not hold a size or a position, which could tell of the secret. */
export function withheld({ host }: URL, problem: string, hint = 'The call itself was made.'): Failure {
  return new Failure('upstream', `${host} ${problem}, so the answer is withheld.`, hint);
}
