/** From the references that an agent wrote to the numbered items that the human sees. */
import { Failure } from '../protocol/errors.ts';
import type { Level } from '../protocol/levels.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Input } from '../protocol/methods.ts';
import { isGlob, parseReference, type Reference } from '../protocol/references.ts';
import { checkedSecret, type Secret } from '../vault/secret-rows.ts';
import { findSecret, matchingRows, requireFields, requireSecret } from '../vault/secrets.ts';
import type { Vault } from '../vault/vault.ts';
import type { Item } from './requests.ts';

function tooManyItems(): Failure {
  return new Failure(
    'limit',
    `The request is over the limit of ${LIMITS.itemsInRequest} items.`,
    'Ask only for what you need, or use a narrower glob.',
  );
}

function secretsFor(vault: Vault, { pattern, field }: Reference): Secret[] {
  if (!isGlob(pattern)) {
    const secret = requireSecret(vault, pattern);
    requireFields(secret, field === undefined ? [] : [field]);
    return [secret];
  }
  const rows = matchingRows(vault, pattern, LIMITS.itemsInRequest + 1);
  if (rows.length > LIMITS.itemsInRequest) {
    throw tooManyItems();
  }
  const secrets = rows
    .map((row) => checkedSecret(vault, row))
    .filter((secret) => field === undefined || secret.metadata.fields.includes(field));
  if (secrets.length === 0) {
    throw new Failure(
      'not_found',
      `No secret matches ${pattern}${field === undefined ? '' : ` and has a field ${field}`}.`,
      'See what is stored: agent-password secrets list',
    );
  }
  return secrets;
}

/** One item a secret, with its fields spelled out, so that a field added later is not covered. */
export function itemsFor(vault: Vault, references: readonly string[], level: Level): Item[] {
  const items = new Map<string, Item>();
  for (const reference of [...new Set(references)].map(parseReference)) {
    for (const { id, uid, metadata } of secretsFor(vault, reference)) {
      const item = items.get(id) ?? { number: items.size + 1, id, uid, fields: [], level, status: 'pending' };
      const asked = new Set([...item.fields, ...(reference.field ? [reference.field] : metadata.fields)]);
      items.set(id, { ...item, fields: metadata.fields.filter((name) => asked.has(name)) });
    }
    if (items.size > LIMITS.itemsInRequest) {
      throw tooManyItems();
    }
  }
  return [...items.values()];
}

/** The one item of `secrets ask`. Whatever the vault already has is simply requested. */
export function itemToSupply(vault: Vault, { id, type, level, ...asked }: Input<'secrets.ask'>): Item {
  const stored = findSecret(vault, id);
  const usual = stored?.metadata.fields ?? (type === 'login' ? ['username', 'password'] : ['value']);
  const fields = asked.fields.length > 0 ? [...new Set(asked.fields)] : usual;
  const missing = fields.filter((name) => !stored?.metadata.fields.includes(name));
  const toSupply = missing.length > 0 ? { type, fields: missing } : undefined;
  return { number: 1, id, uid: stored?.uid, fields, level, status: 'pending', toSupply };
}
