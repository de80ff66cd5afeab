/**
 * The listing of a remembered grant in `meta`. It is plain text, so that the grant can be shown and revoked while the
 * vault is locked. `remembered.ts` believes it only where it equals the sealed record.
 */

import * as z from 'zod';
import { fieldName, id, level } from '../../protocol/inputs.ts';
import { parseJson } from '../../protocol/json.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { appendAllToAudit } from '../audit/append.ts';
import { REVOCATION_ROWS, revokeRecords } from '../audit/revocable.ts';
import { storedTime } from '../secrets/rows.ts';
import { namesOfRecords } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';

const KIND = 'remembered';
const fields = z.array(fieldName).max(2 * LIMITS.fieldsInSecret);

export const rememberedTerms = z.object({
  project: z.object({ root: z.string().max(4096), coversSubfolders: z.boolean() }),
  id,
  uid: z.string().max(64),
  /** `rulesDigest` of the secret when the human approved. */
  rules: z.string().max(64),
  fields,
  declined: fields,
  level,
  request: z.int(),
  requester: z.string().max(LIMITS.metadataLength),
  grantedAt: storedTime,
  expiresAt: storedTime,
});

const listing = z.object({ terms: rememberedTerms, lastUsedAt: storedTime.optional() });

export type RememberedTerms = z.infer<typeof rememberedTerms>;
export type Listing = z.infer<typeof listing>;
export type Ending = 'revoked' | 'replaced' | 'secret changed' | 'expired' | 'not authentic';

export function rememberedKeys(vault: Vault): string[] {
  return namesOfRecords(vault, KIND).slice(0, 2 * LIMITS.rememberedApprovals);
}

/** Unchecked: anyone may have written it. */
export function readListing(vault: Vault, key: string): Listing | undefined {
  const text = vault.sql('SELECT value FROM meta WHERE name = ?').pluck().get(`${KIND}:${key}`);
  return typeof text === 'string' ? listing.safeParse(parseJson(text)).data : undefined;
}

export function writeListing(vault: Vault, key: string, value: Listing): void {
  vault.sql('INSERT OR REPLACE INTO meta VALUES (?, ?)').run(`${KIND}:${key}`, JSON.stringify(value));
}

/** Needs no key. */
export function eraseRemembered(vault: Vault, ended: readonly { key: string; why: Ending }[]): void {
  const events = ended.map(({ key, why }) => {
    const listed = readListing(vault, key)?.terms;
    const { action } = REVOCATION_ROWS.remembered(key);
    return { action, secret: listed?.id, detail: { key, why, project: listed?.project.root } };
  });
  const keys = ended.map(({ key }) => key);
  revokeRecords(vault, KIND, keys, () => {
    for (const key of keys) {
      vault.sql('DELETE FROM meta WHERE name = ?').run(`${KIND}:${key}`);
    }
    appendAllToAudit(vault, events);
  });
}
