/** The company proxy's sealed record. It is apart from the other settings, since no backup carries it. */
import * as z from 'zod';
import type { Proof, Vault } from '../../kernel/api.ts';
import {
  amendCopies,
  deleteRecord,
  namesOfRecords,
  openProxyRecord,
  replaceProxyRecord,
} from '../../kernel/api.ts';
import { type CompanyProxy, companyProxy } from '../../protocol/settings/company-proxy.ts';

/** Every change of the setting has an audit row with this action. */
export const PROXY_CHANGE = 'settings.proxy';
const KIND = 'proxy';
const NAME = 'company';

const stored = z.object({ proxy: companyProxy });

/** 'damaged' for a record that was edited, or for an earlier one that was put back. */
export function readCompanyProxy(vault: Vault): CompanyProxy | 'damaged' | undefined {
  if (!namesOfRecords(vault, KIND).includes(NAME)) {
    return undefined;
  }
  return stored.safeParse(openProxyRecord(vault, NAME)).data?.proxy ?? 'damaged';
}

/** Call it in the transaction of the change's audit row, after that row. */
export function writeCompanyProxy(
  vault: Vault,
  proxy: CompanyProxy | undefined,
  proof: Proof | undefined,
): void {
  replaceProxyRecord(vault, NAME, proxy && { proxy }, proof);
}

/** Going back to a daily copy must not bring back an earlier proxy, its CA or its password. */
export function eraseEarlierProxies(vault: Vault): void {
  vault.truncateWal();
  amendCopies(vault, (copy) => deleteRecord(copy, KIND, NAME));
}
