/** Looking secrets up. Nothing here decrypts. */

import { describeExpiry } from '../../display/ages.ts';
import { Failure } from '../../protocol/errors.ts';
import { codeFields } from '../../protocol/secrets/otp.ts';
import { sameBytes } from '../vault/cipher.ts';
import { damaged } from '../vault/failures.ts';
import { parseRow, type Vault } from '../vault/vault.ts';
import { checkedSecret, SELECT_LIVE_SECRETS, type Secret, type SecretRow, secretRow } from './rows.ts';

/** Beside a partial index, a bare parameter makes SQLite plan the statement again for each value. */
const SELECT_BY_ID = `${SELECT_LIVE_SECRETS} AND id = CAST(? AS TEXT)`;
const optionalRow = secretRow.optional();
const MOST_VERIFIED = 1000;

/** Rows that passed their check under this key, by id. They hold no value. */
let verified: { keyEpoch: symbol; rows: Map<string, { row: unknown[]; secret: Secret }> } | undefined;

function isSameCell(left: unknown, right: unknown): boolean {
  return Buffer.isBuffer(left) && Buffer.isBuffer(right) ? sameBytes(left, right) : left === right;
}

/** Callers share a verified secret, so none may change it. */
function deeplyFrozen<Value>(value: Value): Value {
  if (typeof value === 'object' && value !== null) {
    Object.values(value).forEach(deeplyFrozen);
  }
  return Object.freeze(value);
}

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
  return parseRow(optionalRow, vault.sql(SELECT_BY_ID).get(id), 'a secret');
}

/** Reads the row each time, and authenticates and parses it again only if any byte differs from the last time. */
export function findSecret(vault: Vault, id: string): Secret | undefined {
  const stored = vault.sql(SELECT_BY_ID).get(id);
  if (stored === undefined) {
    return undefined;
  }
  if (verified?.keyEpoch !== vault.keyEpoch || verified.rows.size > MOST_VERIFIED) {
    verified = { keyEpoch: vault.keyEpoch, rows: new Map() };
  }
  const row = Object.values(stored as object);
  const known = verified.rows.get(id);
  if (known && row.every((cell, index) => isSameCell(cell, known.row[index]))) {
    return known.secret;
  }
  const secret = checkedSecret(vault, parseRow(secretRow, stored, 'a secret'));
  if (vault.unlocked) {
    verified.rows.set(id, { row, secret: deeplyFrozen(secret) });
  }
  return secret;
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
