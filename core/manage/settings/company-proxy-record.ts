/** The company proxy's sealed record. It is apart from the other settings, since no backup carries it. */
import * as z from 'zod';
import type { Vault } from '../../kernel/api.ts';
import { amendCopies, deleteRecord, namesOfRecords, openRecord, writeRecord } from '../../kernel/api.ts';
import { type CompanyProxy, companyProxy } from '../../protocol/settings/company-proxy.ts';

/** Every change of the setting has an audit row with this action. */
export const PROXY_CHANGE = 'settings.proxy';
const KIND = 'proxy';
const NAME = 'company';

/** `since` is the audit row of the change that wrote it. */
const stored = z.object({ proxy: companyProxy, since: z.int() });

/** An old record is authentic, so one that was put back shows only in the log. */
function wasChangedAfter(vault: Vault, seq: number): boolean {
  const query = 'SELECT 1 FROM audit INDEXED BY audit_by_action WHERE action = ? AND seq > ?';
  return vault.sql(query).get(PROXY_CHANGE, seq) !== undefined;
}

export function readCompanyProxy(vault: Vault): CompanyProxy | 'damaged' | undefined {
  if (!namesOfRecords(vault, KIND).includes(NAME)) {
    return undefined;
  }
  const record = stored.safeParse(openRecord(vault, KIND, NAME)).data;
  return record && !wasChangedAfter(vault, record.since) ? record.proxy : 'damaged';
}

/** Call it in the transaction of the change's audit row, after that row. */
export function writeCompanyProxy(vault: Vault, proxy: CompanyProxy | undefined): void {
  if (proxy) {
    writeRecord(vault, KIND, NAME, { proxy, since: vault.auditHead?.seq ?? 0 });
  } else {
    deleteRecord(vault, KIND, NAME);
  }
}

/** Going back to a daily copy must not bring back an earlier proxy, its CA or its password. */
export function eraseEarlierProxies(vault: Vault): void {
  vault.truncateWal();
  amendCopies(vault, (copy) => deleteRecord(copy, KIND, NAME));
}
