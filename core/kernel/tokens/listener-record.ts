/** The sealed record that turns the network listener on again after a restart. */
import * as z from 'zod';
import { type ListenerConfig, listenerConfig } from '../../protocol/remote/listen.ts';
import { type AuditEvent, appendAudit } from '../audit/append.ts';
import { REVOCATION_ROWS, revokeRecords } from '../audit/revocable.ts';
import type { Proof } from '../presence/proof.ts';
import { openListenerRecord, replaceListenerRecord } from '../vault/feature-records.ts';
import { namesOfRecords } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';

const KIND = 'listener';
const NAME = 'network';

const stored = z.object({ config: listenerConfig });

/** Works while the vault is locked, and so cannot tell whether the record is in force. */
export function hasListener(vault: Vault): boolean {
  return namesOfRecords(vault, KIND).length > 0;
}

export function readListener(vault: Vault): ListenerConfig | undefined {
  return stored.safeParse(openListenerRecord(vault, NAME)).data?.config;
}

/** Call it in the transaction of the `serve.start` audit row, after that row. */
export function writeListener(vault: Vault, config: ListenerConfig, proof: Proof): void {
  replaceListenerRecord(vault, NAME, { config }, proof);
}

export function revokeListener(vault: Vault, event: AuditEvent): void {
  revokeRecords(vault, KIND, [NAME], () => appendAudit(vault, { ...event, ...REVOCATION_ROWS.listener() }));
}
