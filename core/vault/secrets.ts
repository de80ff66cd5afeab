/** Reading secrets. */
import { Failure } from '../protocol/errors.ts';
import type { SecretView } from '../protocol/views.ts';
import { unseal } from './cipher.ts';
import {
  checkedSecret,
  fieldContext,
  SELECT_LIVE_SECRETS,
  type Secret,
  type SecretRow,
  secretRow,
  tamperedSecret,
} from './secret-rows.ts';
import { parseRow, type Vault } from './vault.ts';

export function noSuchSecret(id: string): Failure {
  return new Failure(
    'not_found',
    `There is no secret ${id}.`,
    'See what is stored: agent-password secrets list',
  );
}

/** The row as the file has it, unchecked. */
export function findRow(vault: Vault, id: string): SecretRow | undefined {
  return parseRow(secretRow.optional(), vault.sql(`${SELECT_LIVE_SECRETS} AND id = ?`).get(id), 'a secret');
}

export function findSecret(vault: Vault, id: string): Secret | undefined {
  const row = findRow(vault, id);
  return row && checkedSecret(vault, row);
}

export function requireSecret(vault: Vault, id: string): Secret {
  const secret = findSecret(vault, id);
  if (!secret) {
    throw noSuchSecret(id);
  }
  return secret;
}

export function requireFields(secret: Secret, names: readonly string[]): void {
  const missing = names.find((name) => !secret.metadata.fields.includes(name));
  if (missing !== undefined) {
    throw new Failure(
      'not_found',
      `The secret ${secret.id} has no field ${missing}.`,
      `Its fields are: ${secret.metadata.fields.join(', ')}.`,
    );
  }
}

export function countSecrets(vault: Vault): number {
  return Number(vault.sql('SELECT count(*) FROM secrets WHERE deleted_at = 0').pluck().get());
}

/** `glob` has passed `isPattern`, so `*` and `?` are the only characters that GLOB treats specially. */
export function matchingRows(vault: Vault, glob: string, limit = -1): SecretRow[] {
  return vault
    .sql(`${SELECT_LIVE_SECRETS} AND id GLOB ? ORDER BY id LIMIT ?`)
    .all(glob, limit)
    .map((row) => parseRow(secretRow, row, 'a secret'));
}

export function toSecretView({ id, metadata, state }: Secret): SecretView {
  return {
    id,
    type: metadata.type,
    title: metadata.title || id,
    service: metadata.service || null,
    username: metadata.username || null,
    url: metadata.url || null,
    tags: metadata.tags,
    fields: metadata.fields,
    createdBy: state.createdBy.name,
    createdAt: new Date(state.createdAt).toISOString(),
    updatedAt: new Date(metadata.updatedAt).toISOString(),
  };
}

/** One bad row must not hide the rest of the vault, so it is listed as damaged, with nothing it claims. */
export function listedView(vault: Vault, row: SecretRow): SecretView {
  try {
    return toSecretView(checkedSecret(vault, row));
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    const unknown = {
      service: null,
      username: null,
      url: null,
      createdBy: null,
      createdAt: null,
      updatedAt: null,
    };
    return { id: row.id, type: 'unknown', title: row.id, tags: [], fields: [], ...unknown, damaged: true };
  }
}

/** Decrypts fields of a secret that was looked up while unlocked. */
export function readFields(vault: Vault, secret: Secret, names: readonly string[]): Map<string, string> {
  const key = vault.keys.fields;
  const values = new Map<string, string>();
  for (const name of names) {
    const sealed = vault
      .sql('SELECT sealed FROM fields WHERE uid = ? AND version = ? AND name = ?')
      .pluck()
      .get(secret.uid, secret.version, name);
    const plaintext = Buffer.isBuffer(sealed) ? unseal(key, sealed, fieldContext(secret, name)) : undefined;
    if (!plaintext) {
      throw tamperedSecret(secret.id);
    }
    values.set(name, plaintext.toString());
    plaintext.fill(0);
  }
  return values;
}
