/** The changes for which a token's level `write` takes the place of a proof of presence. */

import type { Input, MethodName } from '../../protocol/methods.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { findSecret, requireSecret } from '../secrets/lookup.ts';
import type { Vault } from '../vault/vault.ts';
import { auditRefusal } from './admit.ts';
import { beyondToken } from './scope.ts';

function objectionToPut(vault: Vault, input: Input<'secret.put'>): string | undefined {
  const { id, rules, references, expiresAt, approve, fields, removeFields, generate, username } = input;
  const touched = [
    ...fields.map(({ name }) => name),
    ...removeFields,
    ...generate,
    ...(username ? ['username'] : []),
  ];
  const elsewhere = Object.keys(findSecret(vault, id)?.metadata.references ?? {});
  const changesReference = references.length > 0 || elsewhere.some((name) => touched.includes(name));
  return rules !== undefined || changesReference || expiresAt !== undefined || approve !== undefined
    ? "A token cannot change a secret's rules, references or expiry, or how it is approved."
    : undefined;
}

function objectionToDelete(vault: Vault, { id, purge }: Input<'secret.delete'>): string | undefined {
  const { metadata, state } = requireSecret(vault, id);
  const { rules, approve, references, expiresAt } = metadata;
  // Deleting it and adding it again would take these away.
  return purge || rules || approve || references || expiresAt !== undefined || state.disabled
    ? 'A token cannot purge a secret, or delete one that is disabled or approved at each use, or has rules, references or an expiry.'
    : undefined;
}

const OBJECTIONS = { 'secret.put': objectionToPut, 'secret.delete': objectionToDelete };

type Write = keyof typeof OBJECTIONS;

export function takesWrite(name: MethodName): name is Write {
  return Object.hasOwn(OBJECTIONS, name);
}

/** False unless this is a token's write. Throws if it is, and the token may not make it. */
export function isPermittedWrite(call: Invocation, name: MethodName, input: unknown): boolean {
  const { token, file } = call;
  if (!token || !takesWrite(name)) {
    return false;
  }
  const change = input as Input<'secret.put'> & Input<'secret.delete'>;
  const vault = file.open();
  vault.requireUnlocked();
  token.requireLive();
  const objection = token.mayWrite(change.id)
    ? OBJECTIONS[name](vault, change)
    : `This token has the level ${token.terms.level}, so it cannot change ${change.id}.`;
  if (objection !== undefined) {
    auditRefusal(call, name, objection);
    throw beyondToken(objection);
  }
  return true;
}
