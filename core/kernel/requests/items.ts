/** From the references that an agent wrote to the numbered items that the human sees. */
import { Failure } from '../../protocol/errors.ts';
import type { Level } from '../../protocol/levels.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Input } from '../../protocol/methods.ts';
import { isGlob, parseReference, type Reference } from '../../protocol/references.ts';
import { rulesAfter } from '../../protocol/rules/change.ts';
import { seedFieldFor } from '../../protocol/secrets/otp.ts';
import { matchingRows, toSecretView } from '../secrets/listing.ts';
import { findSecret, offeredFields, requireFields, requireSecret, requireUsable } from '../secrets/lookup.ts';
import { checkedSecret, type Secret, sparse } from '../secrets/rows.ts';
import type { Vault } from '../vault/vault.ts';
import type { Item } from './queue.ts';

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
    .filter((secret) => field === undefined || offeredFields(secret).includes(field));
  if (secrets.length === 0) {
    throw new Failure(
      'not_found',
      `No secret matches ${pattern}${field === undefined ? '' : ` and has a field ${field}`}.`,
      'See what is stored: agent-password secrets list',
    );
  }
  return secrets;
}

type Facts = Pick<Item, 'changedAt' | 'expiresAt' | 'references' | 'codes' | 'rules' | 'eachUse'>;

/** What the human is told of a secret, beside the fields that are asked for. */
export function itemFacts(secret: Secret, fields: string[]): Facts {
  const { changedAt, expiresAt, references } = toSecretView(secret);
  const sourceOf = (name: string): string => seedFieldFor(secret.metadata.fields, name) ?? name;
  const codes = fields.filter((name) => sourceOf(name) !== name);
  const targets = fields.flatMap((name) =>
    Object.hasOwn(references, sourceOf(name)) ? [[name, references[sourceOf(name)]]] : [],
  );
  return {
    changedAt: changedAt ?? undefined,
    expiresAt: expiresAt ?? undefined,
    references: sparse(Object.fromEntries(targets)),
    codes: sparse(codes),
    rules: secret.metadata.rules,
    eachUse: secret.metadata.approve === 'each-use' || undefined,
  };
}

/** Makes one item for each secret and lists its fields, so that a field added later is not covered. */
export function itemsFor(vault: Vault, references: readonly string[], level: Level): Item[] {
  const items = new Map<string, Item>();
  for (const reference of [...new Set(references)].map(parseReference)) {
    for (const secret of secretsFor(vault, reference)) {
      requireUsable(secret);
      const { id, uid, metadata } = secret;
      const item = items.get(id) ?? { number: items.size + 1, id, uid, fields: [], level, status: 'pending' };
      const asked = new Set([...item.fields, ...(reference.field ? [reference.field] : metadata.fields)]);
      const fields = offeredFields(secret).filter((name) => asked.has(name));
      items.set(id, { ...item, fields, ...itemFacts(secret, fields) });
    }
    if (items.size > LIMITS.itemsInRequest) {
      throw tooManyItems();
    }
  }
  return [...items.values()];
}

/** An item that the human is asked to type in. Whatever the vault already has is simply requested. */
export function itemToSupply(
  vault: Vault,
  { id, type, level, ...asked }: Pick<Input<'secrets.ask'>, 'id' | 'type' | 'level' | 'fields' | 'rules'>,
): Item {
  const stored = findSecret(vault, id);
  if (stored) {
    requireUsable(stored);
  }
  const usual = stored?.metadata.fields ?? (type === 'login' ? ['username', 'password'] : ['value']);
  const fields = asked.fields.length > 0 ? [...new Set(asked.fields)] : usual;
  const missing = fields.filter((name) => !(stored && offeredFields(stored).includes(name)));
  const toSupply = missing.length > 0 ? { type, fields: missing } : undefined;
  return {
    number: 1,
    id,
    uid: stored?.uid,
    fields,
    level,
    status: 'pending',
    toSupply,
    ...(stored ? itemFacts(stored, fields) : { rules: rulesAfter(asked.rules, undefined) }),
  };
}
