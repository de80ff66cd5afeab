/**
 * A vault stores the cost of its passphrase slot. Most tests give the passphrase many times, so their vaults get
 * the lowest cost that the format allows, which the product reads like any other.
 */

import { randomBytes } from 'node:crypto';
import { hashRawSync } from '@node-rs/argon2';
import { appendAudit } from '../../core/kernel/audit/append.ts';
import { newRecoverySlot, openWithRecoveryCode, writeSlot } from '../../core/kernel/keys/slots.ts';
import { openVault } from '../../core/kernel/vault/vault.ts';
import { newVaultId } from '../../core/kernel/vault/vault-file.ts';
import { PASSPHRASE } from './scratch.ts';

function quickSlot() {
  const salt = randomBytes(16);
  return {
    kind: 'passphrase',
    params: { kdf: 'argon2id', memoryKiB: 2048, passes: 1, lanes: 1, salt: salt.toString('hex') },
    key: hashRawSync(PASSPHRASE, { memoryCost: 2048, timeCost: 1, parallelism: 1, salt }),
  };
}

/** For a vault that another process has open. */
export function quickenPassphrase(path, recoveryCode) {
  const vault = openVault(path);
  vault.acceptKey(openWithRecoveryCode(vault, recoveryCode));
  writeSlot(vault, quickSlot());
  vault.close();
}

/** Leaves it unlocked, and resolves to its recovery code. */
export async function createQuickVault(file) {
  const { slot, code } = newRecoverySlot();
  await file.create(newVaultId(), [quickSlot(), slot], (draft) =>
    appendAudit(draft, { action: 'vault.init' }),
  );
  return code;
}
