/** Which fields a reference or a tag stands for, where a program is to get their values. */
import { Failure } from '../../protocol/errors.ts';
import { isGlob, mainFieldOf, parseReference } from '../../protocol/references.ts';
import type { Vault } from '../vault/vault.ts';
import { listedView, matchingRows } from './listing.ts';
import { requireFields, requireSecret } from './lookup.ts';
import type { Secret } from './rows.ts';

/** For a reference that must give one value. `id` alone means its only field, or its main one. */
export function singleField(vault: Vault, reference: string): { secret: Secret; field: string } {
  const { pattern, field: named } = parseReference(reference);
  const secret = isGlob(pattern) ? undefined : requireSecret(vault, pattern);
  const fields = secret?.metadata.fields ?? [];
  const field = named ?? mainFieldOf(fields);
  if (!secret || field === undefined) {
    throw new Failure('bad_input', `${reference} does not name one field.`, 'Write id:field.');
  }
  requireFields(secret, [field]);
  return { secret, field };
}

export function idsWithTags(vault: Vault, tags: string[], isSeen = (_id: string): boolean => true): string[] {
  if (tags.length === 0) {
    return [];
  }
  const ids = matchingRows(vault, '*')
    .filter((row) => isSeen(row.id) && tags.every((tag) => row.metadata?.includes(JSON.stringify(tag))))
    .map((row) => listedView(vault, row))
    .filter((secret) => tags.every((tag) => secret.tags.includes(tag)))
    .map(({ id }) => id);
  if (ids.length === 0) {
    throw new Failure(
      'not_found',
      'No secret has those tags.',
      'See what is stored: agent-password secrets list',
    );
  }
  return ids;
}
