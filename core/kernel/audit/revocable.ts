/**
 * Sealed records that keep access open until they are revoked. An old record is as authentic as a new one, so each
 * has a serial, and the end anchor of the audit chain lists the serials in force. Any other record is void.
 */
import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { amendCopies } from '../vault/copies.ts';
import { deleteRecord, namesOfRecords, openRecord, writeRecord } from '../vault/records.ts';
import type { Vault } from '../vault/vault.ts';
import { type ChainHead, readAnchor, writeAnchor } from './chain.ts';

/** For each kind, the audit row that revokes a record. `mention` is text that its detail must hold. */
export const REVOCATION_ROWS = {
  token: (name: string) => ({ action: 'token.revoke', requester: `token ${name}` }),
  listener: () => ({ action: 'serve.stop', requester: '' }),
  proxy: () => ({ action: 'settings.proxy', requester: '' }),
  key: () => ({ action: 'share.replaceKey', requester: '' }),
  remembered: (name: string) => ({ action: 'remembered.end', requester: '', mention: `"key":"${name}"` }),
};

export type RevocableKind = keyof typeof REVOCATION_ROWS;

/** `since` is the audit row that created the record. The first release wrote no `serial`. */
export const recordStamp = z.object({ since: z.int(), serial: z.string().optional() });

type Stamp = z.infer<typeof recordStamp>;

interface Revocable {
  kind: RevocableKind;
  name: string;
  stamp: Stamp;
}

/** Until the next unlock the file has only an unkeyed row for these, which anyone can remove. */
const revokedWhileLocked = new WeakMap<Vault, Set<string>>();

function keyOf(kind: RevocableKind, name: string): string {
  return `${kind}/${name}`;
}

function serialOf({ since, serial }: Stamp): string {
  return serial ?? String(since);
}

function inForceOf(vault: Vault): ChainHead['inForce'] {
  const head: ChainHead | undefined = vault.auditHead;
  return head?.inForce;
}

/** Changes the list in memory. The next keyed audit row seals it. */
function setSerial(vault: Vault, key: string, serial: string | undefined): void {
  const inForce = new Map(inForceOf(vault));
  if (serial === undefined) {
    inForce.delete(key);
  } else {
    inForce.set(key, serial);
  }
  const head: ChainHead | undefined = vault.auditHead && { ...vault.auditHead, inForce };
  vault.auditHead = head;
}

function authenticRecords(vault: Vault): Revocable[] {
  return (Object.keys(REVOCATION_ROWS) as RevocableKind[]).flatMap((kind) =>
    namesOfRecords(vault, kind).flatMap((name) => {
      const stamp = recordStamp.safeParse(openRecord(vault, kind, name)).data;
      return stamp ? [{ kind, name, stamp }] : [];
    }),
  );
}

/** The log decides for what no list has sealed yet: a revocation made while locked, or by the first release. */
function isInForce(vault: Vault, { kind, name, stamp }: Revocable, serials: string[] | undefined): boolean {
  const { action, requester, mention } = { mention: '', ...REVOCATION_ROWS[kind](name) };
  const laterRevocation = vault
    .sql(
      'SELECT 1 FROM audit INDEXED BY audit_by_action WHERE action = ? AND requester = ? AND seq > ? AND instr(detail, ?)',
    )
    .get(action, requester, stamp.since, mention);
  return (serials?.includes(serialOf(stamp)) ?? true) && laterRevocation === undefined;
}

/** The list to seal at an unlock. What this process remembers outranks `sealed`, the list in the file. */
export function inForceAtUnlock(vault: Vault, sealed: string[] | undefined): Map<string, string> {
  const remembered = inForceOf(vault);
  const serials = remembered ? [...remembered.values()] : sealed;
  const inForce = new Map(
    authenticRecords(vault)
      .filter((record) => isInForce(vault, record, serials))
      .map(({ kind, name, stamp }) => [keyOf(kind, name), serialOf(stamp)]),
  );
  for (const key of revokedWhileLocked.get(vault) ?? []) {
    inForce.delete(key);
  }
  revokedWhileLocked.delete(vault);
  return inForce;
}

/** Undefined when the record is missing, edited, revoked or replaced. */
export function openRevocable(vault: Vault, kind: RevocableKind, name: string): unknown {
  const value = openRecord(vault, kind, name);
  const stamp = recordStamp.safeParse(value).data;
  return stamp && inForceOf(vault)?.get(keyOf(kind, name)) === serialOf(stamp) ? value : undefined;
}

/**
 * Replaces the record, or with no value removes it. Either way every earlier one is void. Call it in the
 * transaction of the change's audit row, after that row.
 */
export function replaceRevocable(vault: Vault, kind: RevocableKind, name: string, value?: object): Stamp {
  const stamp = { since: vault.auditHead?.seq ?? 0, serial: randomBytes(8).toString('base64url') };
  setSerial(vault, keyOf(kind, name), value && stamp.serial);
  if (!vault.auditHead) {
    throw new TypeError('A revocable record needs an audit row first.');
  }
  if (value) {
    writeRecord(vault, kind, name, { ...value, ...stamp });
  } else {
    deleteRecord(vault, kind, name);
  }
  writeAnchor(vault, 'end', vault.auditHead);
  return stamp;
}

/** Needs no key. For each name, `appendRows` must append the kind's row from `REVOCATION_ROWS`. */
export function revokeRecords(
  vault: Vault,
  kind: RevocableKind,
  names: string[],
  appendRows: () => void,
): void {
  // In memory first, so that a later commit seals the revocation if this one fails.
  for (const key of names.map((name) => keyOf(kind, name))) {
    if (vault.unlocked) {
      setSerial(vault, key, undefined);
    } else {
      revokedWhileLocked.set(vault, (revokedWhileLocked.get(vault) ?? new Set<string>()).add(key));
    }
  }
  const deleteFrom = (file: Vault): void => {
    for (const name of names) {
      deleteRecord(file, kind, name);
    }
  };
  vault.transaction(() => {
    deleteFrom(vault);
    appendRows();
  });
  vault.truncateWal();
  amendCopies(vault, (copy) => copy.transaction(() => deleteFrom(copy)));
}

/** Before `copy` takes the place of `current`, removes from it what is not in force there, and names each. */
export function carryRevocations(current: Vault, copy: Vault): string[] {
  const end = readAnchor(current, 'end');
  const dropped = end ? authenticRecords(copy).filter((each) => !isInForce(current, each, end.inForce)) : [];
  for (const { kind, name } of dropped) {
    deleteRecord(copy, kind, name);
  }
  // A restore pauses every remembered grant, and the next unlock lists those that are left.
  const named = dropped.filter(({ kind }) => kind !== 'remembered');
  return named.map(({ kind, name }) => (kind === 'token' ? `token ${name}` : `${name} ${kind}`));
}
