/** Records that keep access open: tokens, and the network listener's settings. */
import * as z from 'zod';
import { listenerConfig } from '../../protocol/remote/listen.ts';
import { tokenTerms } from '../../protocol/remote/tokens.ts';
import { type AuditEvent, appendAudit } from '../audit/append.ts';
import { amendCopies } from '../vault/copies.ts';
import { deleteRecord, namesOfRecords, openRecord, writeRecord } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';

/** The audit row of its making. */
const since = z.int();

const storedToken = z.object({
  terms: tokenTerms,
  id: z.string(),
  /** SHA-256, in hex. The token is 256 random bits, so no slow hash is needed. */
  hash: z.string(),
  since,
  createdAt: z.number(),
  expiresAt: z.number(),
  lastUsedAt: z.number().optional(),
  /** In millionths of a US dollar. */
  spent: z.object({ month: z.string(), micros: z.number() }),
});

const storedListener = z.object({ config: listenerConfig, since });

export type StoredToken = z.output<typeof storedToken>;
export type StoredListener = z.output<typeof storedListener>;

const LISTENER = 'network';

/** An old record is authentic, so one that was put back after it was withdrawn shows only in the log. */
function wasWithdrawn(vault: Vault, action: string, requester: string, after: number): boolean {
  const query =
    'SELECT 1 FROM audit INDEXED BY audit_by_action WHERE action = ? AND requester = ? AND seq > ?';
  return vault.sql(query).get(action, requester, after) !== undefined;
}

/** Needs no key. Going back to a daily copy must not undo it. */
function withdraw(vault: Vault, kind: string, name: string, event: AuditEvent): void {
  vault.transaction(() => {
    deleteRecord(vault, kind, name);
    appendAudit(vault, event);
  });
  vault.truncateWal();
  amendCopies(vault, (copy) => deleteRecord(copy, kind, name));
}

export function tokenLabel(name: string): string {
  return `token ${name}`;
}

export function tokenNames(vault: Vault): string[] {
  return namesOfRecords(vault, 'token');
}

/** One that is not authentic is left out, and so opens nothing. */
export function readTokens(vault: Vault): StoredToken[] {
  return tokenNames(vault)
    .flatMap((name) => storedToken.safeParse(openRecord(vault, 'token', name)).data ?? [])
    .filter((token) => !wasWithdrawn(vault, 'token.revoke', tokenLabel(token.terms.name), token.since));
}

export function writeToken(vault: Vault, token: StoredToken): void {
  writeRecord(vault, 'token', token.terms.name, token);
}

export function withdrawToken(vault: Vault, name: string, event: AuditEvent): void {
  withdraw(vault, 'token', name, { ...event, action: 'token.revoke', requester: tokenLabel(name) });
}

export function hasListener(vault: Vault): boolean {
  return namesOfRecords(vault, 'listener').length > 0;
}

export function readListener(vault: Vault): StoredListener | undefined {
  const stored = storedListener.safeParse(openRecord(vault, 'listener', LISTENER)).data;
  return stored && !wasWithdrawn(vault, 'serve.stop', '', stored.since) ? stored : undefined;
}

export function writeListener(vault: Vault, listener: StoredListener): void {
  writeRecord(vault, 'listener', LISTENER, listener);
}

export function withdrawListener(vault: Vault, event: AuditEvent): void {
  withdraw(vault, 'listener', LISTENER, { ...event, action: 'serve.stop', requester: '' });
}
