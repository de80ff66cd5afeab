/** The stored token or session with which another password manager's program is run. */
import { Failure } from '../../protocol/errors.ts';
import { mainField } from '../../protocol/rules/scheme-facts.ts';
import type { Vault } from '../vault/vault.ts';
import { readFields } from './decrypt.ts';
import { findSecret, requireUsable } from './lookup.ts';
import { referenceOf } from './rows.ts';

/**
 * It needs no grant: the id follows from a target that the human approved, and the value goes only to that
 * target's program. Undefined if there is no such secret, or its main field is not stored here.
 */
export function storedSignIn(vault: Vault, id: string): string | undefined {
  const secret = findSecret(vault, id);
  const field = mainField(secret?.metadata.fields ?? []);
  if (!secret?.metadata.fields.includes(field) || referenceOf(secret, field)) {
    return undefined;
  }
  requireUsable(secret);
  if (secret.metadata.approve) {
    throw new Failure(
      'not_approved',
      `${id} is approved at each use, so it cannot sign in for another secret.`,
      `The human can remove that mark: agent-password secret put ${id} --approve normal`,
    );
  }
  return readFields(vault, secret, [field]).get(field);
}
