/** Creating the vault, empty or from a backup. */

import type { Broker } from '../../broker/broker.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import type { Progress } from '../vault/slices.ts';
import type { Vault } from '../vault/vault.ts';
import { newVaultId } from '../vault/vault-file.ts';
import { keychainItemFor, newKeychainSlot } from './keychain.ts';
import { newPassphraseSlot, newRecoverySlot, type SlotKey } from './slots.ts';

/** A keychain that was asked for must work. One that is only the default is left out if it does not. */
async function initialKeychainSlots(broker: Broker, vaultId: string, asked?: boolean): Promise<SlotKey[]> {
  if (!(asked ?? broker.host.keychainByDefault)) {
    return [];
  }
  try {
    return [await newKeychainSlot(keychainItemFor(vaultId))];
  } catch (error) {
    if (asked || !hasCode(error, 'keychain')) {
      throw error;
    }
    return [];
  }
}

/** Leaves it unlocked, with a session, and resolves to its recovery code. `fill` must write an audit row. */
export function createVault(
  broker: Broker,
  { newPassphrase, keychain }: Input<'vault.init'>,
  fill: (draft: Vault, progress: Progress) => void | Promise<void>,
): Promise<string> {
  return broker.jobs.run('new vault', async (progress) => {
    broker.file.refuseIfExists();
    const id = newVaultId();
    const recovery = newRecoverySlot();
    const passphraseSlot = await newPassphraseSlot(newPassphrase);
    const slots = [passphraseSlot, recovery.slot, ...(await initialKeychainSlots(broker, id, keychain))];
    await broker.file.create(id, slots, (draft) => fill(draft, progress));
    broker.session.open();
    broker.autoLock.loadSettings();
    broker.autoLock.noteUse();
    return recovery.code;
  });
}
