/** Looking secrets up. Nothing here decrypts. */

import * as z from 'zod';
import { describeExpiry } from '../../display/ages.ts';
import { Failure } from '../../protocol/errors.ts';
import { codeFields } from '../../protocol/secrets/otp.ts';
import type { SecretView } from '../../protocol/views.ts';
import { damaged } from '../vault/failures.ts';
import { parseRow, type Vault } from '../vault/vault.ts';
import {
  checkedSecret,
  type Metadata,
  SELECT_LIVE_SECRETS,
  type Secret,
  type SecretRow,
  secretRow,
} from './rows.ts';

export function noSuchSecret(id: string): Failure {
  return new Failure(
    'not_found',
    `There is no secret ${id}.`,
    'See what is stored: agent-password secrets list',
  );
}

export function changedMeanwhile(id: string): Failure {
  return new Failure(
    'conflict',
    `The secret ${id} was changed by another call in the meantime.`,
    `Nothing was overwritten. Look at it, then try again: agent-password secret show ${id}`,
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
    // A damaged index hides a row, and the human would be told that it was never there.
    const inTable = vault.sql('SELECT 1 FROM secrets NOT INDEXED WHERE id = ? AND deleted_at = 0').get(id);
    throw inTable ? damaged(`its index has lost the secret ${id}`) : noSuchSecret(id);
  }
  return secret;
}

/** After a proof: the secret that the plan was made for, now authenticated, and unchanged since. */
export function requireSame(vault: Vault, planned: Secret): Secret {
  vault.requireUnlocked();
  const current = findSecret(vault, planned.id);
  if (current?.uid !== planned.uid || current.metadataText !== planned.metadataText) {
    throw changedMeanwhile(planned.id);
  }
  return current;
}

/** The stored fields, and then the current code of each TOTP seed. */
export function offeredFields({ metadata: { fields } }: Secret): string[] {
  return [...fields, ...codeFields(fields)];
}

export function requireFields(
  secret: Secret,
  names: readonly string[],
  known: string[] = offeredFields(secret),
): void {
  const missing = names.find((name) => !known.includes(name));
  if (missing !== undefined) {
    throw new Failure(
      'not_found',
      `The secret ${secret.id} has no field ${missing}.`,
      `Its fields are: ${known.join(', ')}.`,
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

export function allIds(vault: Vault): string[] {
  const rows = vault.sql('SELECT id FROM secrets WHERE deleted_at = 0 ORDER BY id').pluck().all();
  return parseRow(z.array(z.string()), rows, 'a secret');
}

/** Unchecked, for listing only. A quote inside a text is escaped, so only the key itself can match. */
export function eachUseIds(vault: Vault): string[] {
  const query = `SELECT id FROM (${SELECT_LIVE_SECRETS}) WHERE instr(metadata, '"approve":"each-use"')`;
  return parseRow(z.array(z.string()), vault.sql(query).pluck().all(), 'a secret');
}

function targetsOf({ references = {} }: Metadata): Record<string, string> {
  return Object.fromEntries(Object.entries(references).map(([name, { target }]) => [name, target]));
}

export function toSecretView({ id, version, metadata, state }: Secret): SecretView {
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
    changedAt: new Date(metadata.changedAt ?? metadata.updatedAt).toISOString(),
    expiresAt: metadata.expiresAt === undefined ? null : new Date(metadata.expiresAt).toISOString(),
    disabled: state.disabled === true,
    version,
    references: targetsOf(metadata),
    rules: metadata.rules ?? null,
    ...(metadata.approve && { approve: metadata.approve }),
  };
}

/** One bad row must not hide the rest of the vault, so it is listed as damaged, without its metadata. */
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
      changedAt: null,
      expiresAt: null,
      disabled: false,
      version: row.version,
      references: {},
      rules: null,
    };
    return { id: row.id, type: 'unknown', title: row.id, tags: [], fields: [], ...unknown, damaged: true };
  }
}

/** Checked when a secret is requested, approved and released. The human can still see and export it. */
export function requireUsable({ id, state, metadata: { expiresAt } }: Secret): void {
  if (state.disabled) {
    throw new Failure(
      'disabled',
      `The secret ${id} is disabled.`,
      `The human can enable it: agent-password secret enable ${id}`,
    );
  }
  if (expiresAt !== undefined && expiresAt <= Date.now()) {
    const date = new Date(expiresAt).toISOString();
    throw new Failure(
      'expired',
      `The secret ${id} ${describeExpiry(date, Date.now())}, at ${date}.`,
      `The human can replace it, or move the date: agent-password secret put ${id} --expires 30d`,
    );
  }
}
