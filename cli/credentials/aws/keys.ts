/** The fields of a secret that holds AWS keys. */
import { Failure } from '../../../core/protocol/errors.ts';
import type { SecretView } from '../../../core/protocol/views.ts';

const REQUIRED = ['access_key_id', 'secret_access_key'];
const OPTIONAL = ['session_token', 'expiration'];

export function hasKeys({ fields }: SecretView): boolean {
  return REQUIRED.every((name) => fields.includes(name));
}

export function requireKeys(secret: SecretView): void {
  if (!hasKeys(secret)) {
    throw new Failure(
      'not_found',
      `${secret.id} lacks one of the fields ${REQUIRED.join(' and ')}.`,
      `See its fields: agent-password secret show ${secret.id}`,
    );
  }
}

export function keyFields({ fields }: SecretView): string[] {
  return [...REQUIRED, ...OPTIONAL.filter((name) => fields.includes(name))];
}
