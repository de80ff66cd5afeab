/** Creating the vault, empty or from a backup. */

import { hasCode } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import type { Kernel } from '../kernel.ts';
import { Proof } from '../presence/proof.ts';
import type { Progress } from '../vault/slices.ts';
import type { Vault } from '../vault/vault.ts';
import { newVaultId } from '../vault/vault-file.ts';
import { keychainItemFor, newKeychainSlot } from './keychain.ts';
import { newPassphraseSlot, newRecoverySlot, type SlotKey } from './slots.ts';

/** If the user asked for the keychain, its failure is an error. If it is only the default, the vault does without. */
async function initialKeychainSlots(kernel: Kernel, vaultId: string, asked?: boolean): Promise<SlotKey[]> {
  if (!(asked ?? kernel.host.keychainByDefault)) {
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
  call: Invocation,
  { newPassphrase, keychain }: Input<'vault.init'>,
  fill: (draft: Vault, progress: Progress, proof: Proof) => void | Promise<void>,
): Promise<string> {
  const kernel = kernelOf(call);
  return kernel.jobs.run('new vault', async (progress) => {
    kernel.file.refuseIfExists();
    const id = newVaultId();
    const recovery = newRecoverySlot();
    const passphraseSlot = await newPassphraseSlot(newPassphrase);
    const slots = [passphraseSlot, recovery.slot, ...(await initialKeychainSlots(kernel, id, keychain))];
    // The caller chose the passphrase, so the draft is its own for as long as there is no vault.
    const proof = new Proof(false, () => !kernel.file.exists);
    await kernel.file.create(id, slots, (draft) => fill(draft, progress, proof));
    kernel.session.open();
    kernel.autoLock.loadSettings();
    kernel.autoLock.noteUse();
    return recovery.code;
  });
}
