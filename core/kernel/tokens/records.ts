/** The sealed record of each token. */
import * as z from 'zod';
import { tokenTerms } from '../../protocol/remote/tokens.ts';
import { type AuditEvent, appendAudit } from '../audit/append.ts';
import { openRevocable, REVOCATION_ROWS, recordStamp, revokeRecords } from '../audit/revocable.ts';
import { namesOfRecords, writeRecord } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';
import { spending } from './spending.ts';

const storedToken = recordStamp.extend({
  terms: tokenTerms,
  id: z.string(),
  /** SHA-256, in hex. The token is 256 random bits, so no slow hash is needed. */
  hash: z.string(),
  createdAt: z.number(),
  expiresAt: z.number(),
  lastUsedAt: z.number().optional(),
  spent: spending,
});

export type StoredToken = z.output<typeof storedToken>;

export function tokenLabel(name: string): string {
  return REVOCATION_ROWS.token(name).requester;
}

export function tokenNames(vault: Vault): string[] {
  return namesOfRecords(vault, 'token');
}

/** A record that was edited or revoked is left out, so its token opens nothing. */
export function readTokens(vault: Vault): StoredToken[] {
  return tokenNames(vault).flatMap(
    (name) => storedToken.safeParse(openRevocable(vault, 'token', name)).data ?? [],
  );
}

/** Keeps the record's serial, so it cannot bring a revoked token back. */
export function writeToken(vault: Vault, token: StoredToken): void {
  writeRecord(vault, 'token', token.terms.name, token);
}

export function revokeToken(vault: Vault, name: string, event: AuditEvent): void {
  revokeRecords(vault, 'token', [name], () =>
    appendAudit(vault, { ...event, ...REVOCATION_ROWS.token(name) }),
  );
}
