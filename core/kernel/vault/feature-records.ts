/** The sealed records of features. Tools, models, the company proxy and the listener say where a secret may go, so they take a proof. */

import { openRevocable, replaceRevocable } from '../audit/revocable.ts';
import { type Proof, requireProof } from '../presence/proof.ts';
import * as records from './records.ts';
import type { Vault } from './vault.ts';

type Definition = 'tool' | 'model';

export function openRecord(vault: Vault, kind: Definition | 'usage', name: string): unknown {
  return records.openRecord(vault, kind, name);
}

export function writeRecord(vault: Vault, kind: Definition, name: string, value: object, proof: Proof): void {
  requireProof(proof);
  records.writeRecord(vault, kind, name, value);
}

export function writeUsageRecord(vault: Vault, day: string, value: object): void {
  records.writeRecord(vault, 'usage', day, value);
}

export function deleteRecord(vault: Vault, kind: Definition | 'proxy', name: string): void {
  records.deleteRecord(vault, kind, name);
}

export function openProxyRecord(vault: Vault, name: string): unknown {
  return openRevocable(vault, 'proxy', name);
}

/** With no value, it removes the record. */
export function replaceProxyRecord(
  vault: Vault,
  name: string,
  value: object | undefined,
  proof: Proof | undefined,
): void {
  requireProof(proof);
  replaceRevocable(vault, 'proxy', name, value);
}

export function openListenerRecord(vault: Vault, name: string): unknown {
  return openRevocable(vault, 'listener', name);
}

export function replaceListenerRecord(vault: Vault, name: string, value: object, proof: Proof): void {
  requireProof(proof);
  replaceRevocable(vault, 'listener', name, value);
}
