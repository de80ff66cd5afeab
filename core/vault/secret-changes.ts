/** Creating, changing and deleting secrets. */
import { randomBytes } from 'node:crypto';
import { Failure } from '../protocol/errors.ts';
import type { Spelling } from '../protocol/inputs.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Input } from '../protocol/methods.ts';
import { SECRET_TYPES } from '../protocol/references.ts';
import { seal } from './cipher.ts';
import { fieldContext, type Metadata, rowMac, type Secret, type SecretState } from './secret-rows.ts';
import { readFields, requireFields } from './secrets.ts';
import type { Vault } from './vault.ts';

export type SecretChange = Input<'secret.put'> & { spelling?: Spelling };

const UID_BYTES = 16;

/**
 * The fields that a change sets. A login's username is public metadata and also a field, so that one
 * approval gives an agent both halves of the login.
 */
export function changedFields(change: SecretChange, current: Secret | undefined): Map<string, string> {
  const values = new Map(change.fields.map(({ name, value }) => [name, value]));
  if (values.size < change.fields.length || change.removeFields.some((name) => values.has(name))) {
    throw new Failure('bad_input', 'A field is named twice.', 'Give each field once.');
  }
  const isLogin = (change.type ?? current?.metadata.type) === 'login';
  if (isLogin && change.username && !values.has('username') && !change.removeFields.includes('username')) {
    return new Map([['username', change.username], ...values]);
  }
  return values;
}

function fieldNamesAfter(change: SecretChange, current: Secret | undefined): string[] {
  if (current) {
    requireFields(current, change.removeFields);
  }
  const kept = (current?.metadata.fields ?? []).filter((name) => !change.removeFields.includes(name));
  const names = [...new Set([...kept, ...changedFields(change, current).keys()])];
  if (names.length === 0) {
    throw new Failure(
      'bad_input',
      'A secret needs at least one field.',
      'Give one, for example with --field-stdin value.',
    );
  }
  if (names.length > LIMITS.fieldsInSecret) {
    throw new Failure(
      'limit',
      `The secret would be over the limit of ${LIMITS.fieldsInSecret} fields.`,
      'Split it into several secrets.',
    );
  }
  return names;
}

/** The metadata that a change leads to. Throws if the change is not valid, and needs no key. */
export function metadataAfter(change: SecretChange, current: Secret | undefined): Metadata {
  const before = current?.metadata;
  const type = change.type ?? before?.type;
  if (type === undefined) {
    throw new Failure(
      'bad_input',
      'A new secret needs a type.',
      `Add --type with one of: ${SECRET_TYPES.join(', ')}.`,
    );
  }
  // A username given only as a field was meant to be secret: it is not published, nor is the old one kept.
  const hidesUsername = change.fields.some(({ name }) => name === 'username');
  return {
    type,
    title: change.title ?? before?.title ?? '',
    service: change.service ?? before?.service ?? '',
    username: change.username ?? (hidesUsername ? '' : (before?.username ?? '')),
    url: change.url ?? before?.url ?? '',
    tags: [...new Set(change.tags ?? before?.tags)],
    fields: fieldNamesAfter(change, current),
    spelling: change.spelling ?? before?.spelling,
    updatedAt: Date.now(),
  };
}

function writeVersion(vault: Vault, secret: Secret, values: Map<string, string>): void {
  const { uid, id, version, metadataText } = secret;
  const state = JSON.stringify(secret.state);
  vault.secretWrites += 1;
  vault
    .sql(
      `INSERT INTO secrets VALUES (?, ?, ?, 0, ?, ?)
       ON CONFLICT (uid) DO UPDATE SET version = excluded.version, state = excluded.state, mac = excluded.mac`,
    )
    .run(uid, id, version, state, rowMac(vault, { uid, id, version, state, metadata: metadataText }));
  vault.sql('DELETE FROM versions WHERE uid = ?').run(uid);
  vault.sql('INSERT INTO versions VALUES (?, ?, ?)').run(uid, version, metadataText);
  for (const [name, value] of values) {
    const plaintext = Buffer.from(value);
    const sealed = seal(vault.keys.fields, plaintext, fieldContext(secret, name));
    plaintext.fill(0);
    vault.sql('INSERT INTO fields VALUES (?, ?, ?, ?)').run(uid, version, name, sealed);
  }
}

/** Writes the next version. Every field is sealed again, since each is bound to the metadata. */
export function putSecret(
  vault: Vault,
  change: SecretChange,
  current: Secret | undefined,
  { name, pid, started }: SecretState['createdBy'],
): Secret {
  const metadata = metadataAfter(change, current);
  const changed = changedFields(change, current);
  const untouched = metadata.fields.filter((field) => !changed.has(field));
  const kept = current ? readFields(vault, current, untouched) : [];
  const secret: Secret = {
    uid: current?.uid ?? randomBytes(UID_BYTES).toString('hex'),
    id: change.id,
    version: (current?.version ?? 0) + 1,
    state: current?.state ?? { createdAt: metadata.updatedAt, createdBy: { name, pid, started } },
    metadata,
    metadataText: JSON.stringify(metadata),
  };
  vault.transaction(() => writeVersion(vault, secret, new Map([...kept, ...changed])));
  return secret;
}

export function deleteSecret(vault: Vault, uid: string): void {
  vault.secretWrites += 1;
  vault.sql('DELETE FROM secrets WHERE uid = ?').run(uid);
}
