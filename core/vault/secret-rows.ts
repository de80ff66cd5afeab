/** A secret's rows, and the checks that bind them together. */
import * as z from 'zod';
import { Failure } from '../protocol/errors.ts';
import { fieldName, spelling } from '../protocol/inputs.ts';
import { digest, mac, type Part, sameBytes } from './cipher.ts';
import { tampered } from './failures.ts';
import { blob, parseJson, type Vault } from './vault.ts';

const time = z.int().min(0).max(8e15);

/** Strict: a key that this release does not know may be a restriction, which it must not ignore. */
const metadataSchema = z.strictObject({
  type: z.string(),
  title: z.string(),
  service: z.string(),
  username: z.string(),
  url: z.string(),
  tags: z.array(z.string()),
  fields: z.array(fieldName),
  spelling: spelling.optional(),
  updatedAt: time,
});

const stateSchema = z.strictObject({
  createdAt: time,
  createdBy: z.object({ name: z.string(), pid: z.int().nullable(), started: z.string().nullable() }),
});

export const secretRow = z.object({
  uid: z.string(),
  id: z.string(),
  version: z.int(),
  state: z.string(),
  mac: blob,
  metadata: z.string().nullable(),
});

export type Metadata = z.infer<typeof metadataSchema>;
export type SecretState = z.infer<typeof stateSchema>;
export type SecretRow = z.infer<typeof secretRow>;

export interface Secret {
  /** Random and never reused, so a secret that is deleted and created again is another secret. */
  uid: string;
  id: string;
  version: number;
  state: SecretState;
  metadata: Metadata;
  /** The metadata as stored: the exact bytes that each field is bound to. */
  metadataText: string;
}

export const SELECT_LIVE_SECRETS = `
  SELECT uid, id, version, state, mac, metadata
  FROM secrets LEFT JOIN versions USING (uid, version) WHERE deleted_at = 0`;

export function rowMac(vault: Vault, row: Omit<SecretRow, 'mac'>): Buffer {
  const notDeleted = 0;
  return mac(vault.keys.secrets, [
    'secret',
    row.uid,
    row.id,
    row.version,
    notDeleted,
    row.state,
    row.metadata ?? '',
  ]);
}

export function fieldContext(secret: Secret, name: string): Part[] {
  return ['field', secret.uid, secret.version, name, digest([secret.metadataText])];
}

export function tamperedSecret(id: string): Failure {
  return tampered(
    `The secret ${id}`,
    `Restore the vault from a good copy, or delete the secret and add it again: agent-password secret delete ${id}`,
  );
}

/** While the vault is locked a row can only be parsed. Once unlocked it is authenticated too. */
export function checkedSecret(vault: Vault, row: SecretRow): Secret {
  if (row.metadata === null || (vault.unlocked && !sameBytes(row.mac, rowMac(vault, row)))) {
    throw tamperedSecret(row.id);
  }
  const metadata = metadataSchema.safeParse(parseJson(row.metadata));
  const state = stateSchema.safeParse(parseJson(row.state));
  if (metadata.success && state.success) {
    const { uid, id, version } = row;
    return { uid, id, version, state: state.data, metadata: metadata.data, metadataText: row.metadata };
  }
  if (!vault.unlocked) {
    throw tamperedSecret(row.id);
  }
  throw new Failure(
    'vault_newer',
    `The secret ${row.id} uses a feature of a newer agent-password.`,
    'Upgrade agent-password to use it.',
  );
}
