/** Holds what a token names to its scope, before any handler looks it up. */

import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Input } from '../../protocol/methods.ts';
import { isGlob, parseReference } from '../../protocol/references.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { allIds } from '../secrets/listing.ts';
import { offeredFields, requireSecret } from '../secrets/lookup.ts';
import { idsWithTags } from '../secrets/selection.ts';
import type { AccessToken } from './access-token.ts';

export interface TokenInvocation extends Invocation {
  token: AccessToken;
}

export function beyondToken(problem: string): Failure {
  return new Failure('not_approved', problem, 'Only the human can do that, or make a token that may.');
}

/** Judged on the id alone, so that the answer does not tell whether there is such a secret. */
export function requireScope({ token }: TokenInvocation, id: string): void {
  if (!token.sees(id)) {
    throw beyondToken(`${id} is outside the scope of this token, which is ${token.terms.scope.join(', ')}.`);
  }
}

export function requireScopeOfEach(call: TokenInvocation, variables: readonly { reference: string }[]): void {
  for (const { reference } of variables) {
    requireScope(call, parseReference(reference).pattern);
  }
}

function requireFew(count: number): void {
  if (count > LIMITS.itemsInRequest) {
    const message = `That is over the limit of ${LIMITS.itemsInRequest} references.`;
    throw new Failure('limit', message, 'Ask only for what you need, or use a narrower glob.');
  }
}

/** Each glob becomes the ids that it matches within the scope. */
export function referencesInScope(call: TokenInvocation, references: readonly string[]): string[] {
  requireFew(references.length);
  const vault = call.file.open();
  const spelled = new Set<string>();
  let seen: string[] | undefined;
  for (const reference of new Set(references)) {
    const { pattern, field } = parseReference(reference);
    if (!isGlob(pattern)) {
      requireScope(call, pattern);
      spelled.add(reference);
      continue;
    }
    seen ??= allIds(vault).filter((id) => call.token.sees(id));
    const matching = seen.filter((id) => globCovers(pattern, id));
    requireFew(matching.length);
    const ids = matching.filter((id) => !field || offeredFields(requireSecret(vault, id)).includes(field));
    if (ids.length === 0) {
      throw new Failure(
        'not_found',
        `No secret matches ${reference}.`,
        'See what is stored: agent-password secrets list',
      );
    }
    for (const id of ids) {
      spelled.add(field ? `${id}:${field}` : id);
    }
    requireFew(spelled.size);
  }
  return [...spelled];
}

export function injectionInScope(
  call: TokenInvocation,
  input: Input<'secrets.inject'>,
): Input<'secrets.inject'> {
  requireScopeOfEach(call, input.variables);
  const tagged = idsWithTags(call.file.open(), input.tags, (id) => call.token.sees(id));
  return { ...input, tags: [], references: referencesInScope(call, [...input.references, ...tagged]) };
}
