/** Replacing the vault key. Everything is sealed anew in memory, and then stored in one transaction. */
import { randomBytes } from 'node:crypto';
import { Failure, hasCode } from '../../protocol/errors.ts';
import { type AuditEvent, appendAudit } from '../audit/append.ts';
import { retireAuditKey } from '../audit/chain.ts';
import { openFields } from '../secrets/decrypt.ts';
import { damagedVersion, versionsOf } from '../secrets/history.ts';
import { checkedSecret, type SecretRow, tamperedSecret } from '../secrets/rows.ts';
import { overAllSecrets } from '../secrets/snapshot.ts';
import { type SealedSecret, sealVersion, signedRow } from '../secrets/writes.ts';
import { KEY_BYTES } from '../vault/cipher.ts';
import { allRecords, writeRecord } from '../vault/records.ts';
import type { Progress } from '../vault/slices.ts';
import { deriveKeys, type Keys, type Vault, wipeKeys } from '../vault/vault.ts';
import { type SlotKey, writeSlot } from './slots.ts';

function resealed(vault: Vault, next: Keys, row: SecretRow): SealedSecret {
  const secret = checkedSecret(vault, row);
  const versions = versionsOf(vault, secret).map((version) => {
    const values = version && openFields(vault, version, version.metadata.fields);
    if (!version || !values) {
      throw version === secret ? tamperedSecret(secret.id) : damagedVersion(secret);
    }
    return sealVersion(next, version, values);
  });
  return { row: signedRow(next, secret), versions };
}

/** What is damaged cannot be carried over, and would then be lost for good. So it stops the rotation. */
function resealedOrRefused(vault: Vault, next: Keys, row: SecretRow): SealedSecret {
  try {
    return resealed(vault, next, row);
  } catch (error) {
    if (!hasCode(error, 'tampered')) {
      throw error;
    }
    const hint = row.deletedAt
      ? `It is deleted. Erase it: agent-password secret purge ${row.id}`
      : error.hint;
    throw new Failure('tampered', `${error.message} The key was not rotated.`, hint);
  }
}

function storeResealed(vault: Vault, { row, versions }: SealedSecret): void {
  vault.sql('UPDATE secrets SET state = ?, mac = ? WHERE uid = ?').run(row.state, row.mac, row.uid);
  for (const { uid, version, fields } of versions) {
    for (const [name, sealed] of fields) {
      vault
        .sql('UPDATE fields SET sealed = ? WHERE uid = ? AND version = ? AND name = ?')
        .run(sealed, uid, version, name);
    }
  }
}

export interface Rotation {
  /** They replace every slot. */
  slots: SlotKey[];
  event: AuditEvent;
  progress: Progress;
  /** The last word before the commit. It throws to call the rotation off. */
  confirm(): void;
}

export async function rotateKey(vault: Vault, { slots, event, progress, confirm }: Rotation): Promise<void> {
  const next = deriveKeys(randomBytes(KEY_BYTES), vault.id);
  try {
    const catchUp = await overAllSecrets(vault, (row) => resealedOrRefused(vault, next, row), progress);
    confirm();
    const secrets = catchUp();
    const records = [...allRecords(vault).readable, retireAuditKey(vault)];
    vault.changeKey(next, () => {
      vault.sql('DELETE FROM slots').run();
      for (const slot of slots) {
        writeSlot(vault, slot);
      }
      for (const { kind, name, value } of records) {
        writeRecord(vault, kind, name, value);
      }
      for (const secret of secrets) {
        storeResealed(vault, secret);
      }
      appendAudit(vault, event);
    });
  } catch (error) {
    wipeKeys(next);
    throw error;
  }
  vault.truncateWal();
}
