/** The vault's methods that anyone may call, since they only report on it or take a way in away. */

import type { VaultView } from '../../protocol/views.ts';
import { auditIfPossible } from '../audit/call-log.ts';
import type { HandlersOf } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import { countSecrets } from '../secrets/listing.ts';
import { amendCopies, listCopies, toCopyView } from '../vault/copies.ts';
import { keychainCleanup } from './keychain.ts';
import { deleteSlot, hasSlot } from './slots.ts';

export function vaultView(call: Invocation): VaultView {
  const { file, presence } = kernelOf(call);
  const vault = file.exists ? file.open() : undefined;
  return {
    exists: vault !== undefined,
    unlocked: file.unlocked,
    path: file.path,
    secrets: vault ? countSecrets(vault) : 0,
    keychain: vault ? hasSlot(vault, 'keychain') : false,
    presence: presence.means,
  };
}

export async function turnKeychainOff(call: Invocation): Promise<VaultView & { itemRemoved: boolean }> {
  const vault = call.file.open();
  let itemRemoved = true;
  if (hasSlot(vault, 'keychain')) {
    const removeItem = keychainCleanup(vault);
    deleteSlot(vault, 'keychain');
    auditIfPossible(call, 'keychain.off');
    vault.truncateWal();
    amendCopies(vault, (copy) => deleteSlot(copy, 'keychain'));
    itemRemoved = await removeItem().then(
      () => true,
      () => false,
    );
  }
  return { ...vaultView(call), itemRemoved };
}

export const openMethods: HandlersOf<`vault.${'status' | 'lock' | 'keychainOff' | 'copies'}`> = {
  'vault.status': { handle: vaultView },
  'vault.lock': {
    handle(call) {
      if (call.file.unlocked) {
        auditIfPossible(call, 'vault.lock');
      }
      kernelOf(call).file.lock();
      return vaultView(call);
    },
  },
  'vault.keychainOff': { handle: turnKeychainOff },
  'vault.copies': {
    handle: ({ file }) => listCopies(file.path).map(toCopyView),
  },
};
